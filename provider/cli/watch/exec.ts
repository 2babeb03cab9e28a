import { spawn } from "node:child_process";

/** Runs a shell command to its end, and says how it failed, if it did. Its output goes to stderr, to keep stdout ours. */
export function runCommand(command: string, input: string): Promise<string | undefined> {
  return new Promise((resolve) => {
    const child = spawn(command, { shell: true, stdio: ["pipe", process.stderr, process.stderr] });
    child.on("error", ({ message }) => resolve(message));
    child.on("exit", (code, signal) => resolve(code === 0 ? undefined : (signal ?? `exit code ${code}`)));
    // A command need not read the plan.
    child.stdin.on("error", () => undefined).end(input);
  });
}
