import { type ChildProcessWithoutNullStreams, type SpawnOptionsWithoutStdio, spawn } from "node:child_process";

export interface Result {
  code: number | null;
  stdout: string;
  stderr: string;
  /** Both, in the order in which they came. */
  output: string;
}

export interface Running {
  child: ChildProcessWithoutNullStreams;
  /** Grows while the process runs. */
  soFar: Result;
  done: Promise<Result>;
}

/** Never synchronous: the sandbox that the child calls usually lives in this process. */
export function start(command: string, args: string[], options: SpawnOptionsWithoutStdio): Running {
  const child = spawn(command, args, options);
  const soFar: Result = { code: null, stdout: "", stderr: "", output: "" };
  for (const stream of ["stdout", "stderr"] as const) {
    child[stream].setEncoding("utf8").on("data", (text: string) => {
      soFar[stream] += text;
      soFar.output += text;
    });
  }
  child.stdin.end();
  const done = new Promise<Result>((resolve, reject) => {
    child.on("error", reject).on("close", (code) => resolve(Object.assign(soFar, { code })));
  });
  return { child, soFar, done };
}
