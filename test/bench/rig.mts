/** Sets a scene, runs a command in it and measures the run. */
import { fork } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { ensureEngine } from "../../scripts/engine/install.mts";
import { isolatedEnv } from "../../scripts/isolation.mts";
import { start } from "../support/process.mts";
import { calendarId, policyOf, readersOf, type Scene, userAddress } from "./scene.mts";

export interface Measurement {
  seconds: number;
  megabytes: number;
  requests: number;
  logPages: number;
  units: number;
  writes: number;
  overlappingWrites: number;
  stdout: string;
}

const ROOT = join(import.meta.dirname, "../..");
export const CLI = join(ROOT, "dist/cli/main.js");
/** What these words stand for in a command line. */
const SCRIPTS = new Map([
  ["CLI", CLI],
  ["LEAN", join(import.meta.dirname, "lean.cjs")],
]);

const scratch = mkdtempSync(join(tmpdir(), "calendar-acl-bench-"));
const world = fork(join(import.meta.dirname, "world.mts"));
const [{ url, address, tlsPort, certificate, key }] = await once(world, "message");
const isolated = isolatedEnv(scratch);
export const env = { ...isolated, ...ensureEngine(), CALENDAR_ACL_ENDPOINT: url };
writeFileSync(join(scratch, "ca.pem"), certificate);
writeFileSync(join(scratch, "key.json"), JSON.stringify(key));
const DELEGATING = {
  CALENDAR_ACL_ENDPOINT: "",
  GOOGLE_APPLICATION_CREDENTIALS: join(scratch, "key.json"),
  NODE_EXTRA_CA_CERTS: join(scratch, "ca.pem"),
};
/** The same sandbox under Google's host names, where a key gets a token for each user. */
export const DIRECT = {
  ...DELEGATING,
  NODE_OPTIONS: `${isolated.NODE_OPTIONS} --require ${JSON.stringify(join(ROOT, "test/support/direct.cjs"))}`,
  SANDBOX_TLS_PORT: String(tlsPort),
};
export const PROXIED = { ...DELEGATING, HTTPS_PROXY: `http://${address}`, NO_PROXY: "127.0.0.1" };
symlinkSync(join(ROOT, "node_modules"), join(scratch, "node_modules"));
process.on("exit", () => rmSync(scratch, { recursive: true, force: true }));

export const closeRig = (): void => world.disconnect();

/** Answers with the sandbox's counts since the last message. */
export async function tell(message: {
  scene?: Scene;
  publish?: number;
  byHand?: number;
}): Promise<Omit<Measurement, "seconds" | "megabytes" | "stdout">> {
  world.send(message);
  return (await once(world, "message"))[0];
}

/** A Pulumi project with the scene's policy, its calendars as JSON, and the program. */
export function projectFor(scene: Scene, program = ""): string {
  const folder = mkdtempSync(join(scratch, "p"));
  const calendars = Array.from({ length: scene.calendars }, (_, i) => ({
    calendarId: scene.isOrganisation ? userAddress(i) : calendarId(i),
    reader: readersOf(i, scene.rules),
  }));
  const files = {
    "Pulumi.yaml": `name: ${folder.slice(-7)}\nruntime: { name: nodejs, options: { typescript: false } }\n`,
    "package.json": "{}",
    "sharing.yaml": policyOf(scene),
    "calendars.json": JSON.stringify(calendars),
    "index.js": program,
  };
  for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
  mkdirSync(join(folder, "node_modules"));
  symlinkSync(ROOT, join(folder, "node_modules/pulumi-calendar-acl"));
  return folder;
}

export async function measure(cwd: string, line: string, moreEnv = {}, expectedCode = 0): Promise<Measurement> {
  const [command = "", ...args] = line.split(" ").map((word) => SCRIPTS.get(word) ?? word);
  await tell({});
  const started = performance.now();
  const { child, done } = start(command, args, { cwd, env: { ...env, ...moreEnv } });
  let kilobytes = 0;
  const sampler = setInterval(
    () => {
      kilobytes = Math.max(kilobytes, peakKilobytes(child.pid ?? 0));
    },
    command === "node" ? 20 : 200,
  );
  const { code, stdout, output } = await done;
  const seconds = (performance.now() - started) / 1000;
  clearInterval(sampler);
  if (code !== expectedCode) throw new Error(`${line} exited with ${code}:\n${output}`);
  return { seconds, megabytes: kilobytes / 1024, stdout, ...(await tell({})) };
}

/** The run of each command whose time is the median. The commands take turns, after one round that warms the caches. */
export async function medians<Commands extends [cwd: string, line: string, env?: object][]>(
  rounds: number,
  ...commands: Commands
): Promise<{ [Index in keyof Commands]: Measurement }> {
  const runs: Measurement[][] = commands.map(() => []);
  for (let round = 0; round <= rounds; round++) {
    for (const [i, command] of commands.entries()) runs[i]!.push(await measure(...command));
  }
  const middle = runs.map((all) => all.slice(1).sort((a, b) => a.seconds - b.seconds)[Math.floor(rounds / 2)]);
  return middle as { [Index in keyof Commands]: Measurement };
}

/** The sum of the high-water marks of a process and those below it. Linux only; elsewhere 0. */
export function peakKilobytes(pid: number): number {
  try {
    const own = Number(/VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1] ?? 0);
    const children = readdirSync(`/proc/${pid}/task`).flatMap((task) =>
      readFileSync(`/proc/${pid}/task/${task}/children`, "utf8").split(" ").filter(Boolean),
    );
    return children.reduce((sum, child) => sum + peakKilobytes(Number(child)), own);
  } catch {
    return 0;
  }
}
