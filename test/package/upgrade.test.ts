import { spawnSync } from "node:child_process";
import { cpSync, existsSync, readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT, scratchFolder } from "../support/files";
import { CAL, startSandbox } from "../support/google";
import { DIRECTORY, furnishOrganisation } from "../support/organisation";
import { start } from "../support/process.mts";
import { projectToInstall, tool } from "./rig";

/** The last release that calls itself 0.1.0. A shallow clone lacks it. */
const RELEASE = "a80aa2d";
const hasRelease = spawnSync("git", ["cat-file", "-e", RELEASE], { cwd: ROOT }).status === 0;
const PAGE = readFileSync(join(ROOT, "docs/upgrading.md"), "utf8");
const blockIn = (language: string) => new RegExp(`^\`\`\`${language}\\n(.*?)\\n\`\`\``, "ms").exec(PAGE)![1]!;

async function buildRelease() {
  const folder = scratchFolder();
  await tool(ROOT, "sh", "-c", `git archive ${RELEASE} | tar x -C "$0"`, folder);
  symlinkSync(join(ROOT, "node_modules"), join(folder, "node_modules"));
  await tool(folder, "node", "scripts/build.mjs");
  return join(folder, "dist/cli/main.js");
}

test.skipIf(!hasRelease)(
  "the manual's steps upgrade a project of the last release with no change, and that release then refuses its state",
  async () => {
    const { sandbox, url } = await startSandbox();
    const { ana } = furnishOrganisation(sandbox);
    const team = sandbox.addCalendar(CAL);
    const project = projectToInstall(url);
    const { folder, env } = project;
    const command = (...args: string[]) => start("node_modules/.bin/calendar-acl", args, { cwd: folder, env }).done;
    const policyWith = (reader: string[]) => ({
      directory: DIRECTORY,
      calendars: { [CAL]: { mode: "additive", reader } },
      sets: { sales: { select: "unit:/Sales", reader } },
    });
    await tool(folder, "node", await buildRelease(), "init");
    cpSync(join(folder, "vendor/pulumi-calendar-acl.tgz"), join(folder, "old.tgz"));
    await tool(folder, "npm", "ci", "--prefer-offline", "--no-audit");
    project.policy(policyWith(["cy@example.com", "ops@example.com"]));
    await project.init();
    await project.up();
    expect((await command("--version")).stdout).toBe("0.1.0\n");

    const settings = 'export CLONE="$0" npm_config_prefer_offline=true npm_config_audit=false';
    await tool(folder, "sh", "-ec", `${settings}\n${blockIn("sh")}\nrm -r ../new-release`, ROOT);
    // As on another machine, which has only the committed files.
    await tool(folder, "npm", "ci", "--prefer-offline", "--no-audit");
    const { version } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
    expect((await command("--version")).stdout.trim()).toBe(version);
    expect(existsSync(join(folder, "node_modules/pulumi-calendar-acl/docs/upgrading.md"))).toBe(true);
    await project.expectNothingToDo();
    project.policy(policyWith(["cy@example.com"]));
    await project.up();
    expect([team.roles(), ana.roles()]).toEqual(Array(2).fill({ "user:cy@example.com": "reader" }));

    await tool(folder, "npm", "install", "--prefer-offline", "--no-audit", "./old.tgz");
    project.policy(policyWith([]));
    sandbox.resetCounts();
    await project.ok("stack export --file state.json");
    expect((await command("plan", "sharing.yaml", "--state", "state.json")).stderr).toContain(blockIn("text"));
    for (const refused of ["up", "destroy"])
      expect((await project.fails(`${refused} --yes --skip-preview`)).output).toContain(blockIn("text"));
    expect(sandbox.writes).toEqual([]);
  },
);
