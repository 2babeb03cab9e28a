/** These tests alone leave loopback: the package managers fetch from the machine's own npm registry. */
import { rm } from "node:fs/promises";
import { expect, onTestFinished } from "vitest";
import { isolatedEnv } from "../../scripts/isolation.mts";
import { scratchFolder } from "../support/files";
import { start } from "../support/process.mts";
import { Project } from "../support/project";

export async function tool(cwd: string, command: string, ...args: string[]) {
  const result = await start(command, args, { cwd, env: JSON.parse(process.env.TEST_MACHINE_ENV!) }).done;
  expect(result.code, result.output).toBe(0);
  return result.stdout;
}

/** Pulumi's SDK runs here as it does for a user, without the other tests' short cuts. */
export function projectToInstall(url: string, files?: Record<string, string>) {
  const project = new Project(url, scratchFolder(files));
  project.env.NODE_OPTIONS = isolatedEnv(scratchFolder()).NODE_OPTIONS!;
  // An install is too large to leave for the clean-up at the end, which nothing else runs beside.
  onTestFinished(() => rm(project.folder, { recursive: true }));
  return project;
}
