import { existsSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { expect, test } from "vitest";
import { ROOT, scratchFolder, writeFiles } from "../support/files";
import { startSandbox } from "../support/google";
import { furnishOrganisation } from "../support/organisation";
import { load } from "../support/policy";
import { start } from "../support/process.mts";
import { CLI, Project } from "../support/project";

const TEAM = "c_9f2e@group.calendar.google.com";
const PAGES = [
  "README.md",
  ...readdirSync(join(ROOT, "docs"))
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];
const textOf = (page: string) => readFileSync(join(ROOT, page), "utf8");
const blocksOf = (page: string, language: string) =>
  Array.from(textOf(page).matchAll(new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, "gms")), ([, body]) => body!);
const inEveryPage = (language: string) =>
  PAGES.flatMap((page) => blocksOf(page, language).map((block) => [page, block] as const));
const commandsIn = (block: string) =>
  block
    .split("\n")
    .map((line) => line.replace(/^npx | +# .*/g, ""))
    .filter((line) => /^(calendar-acl|pulumi) /.test(line));
const commandsOf = (page: string) => blocksOf(page, "sh").flatMap(commandsIn);

/** The README's project, on calendars that are shared as its plan supposes. */
async function readmeProject() {
  const { sandbox, url } = await startSandbox();
  sandbox.addCalendar(TEAM, {
    "user:ana@example.com": "owner",
    "group:eng@example.com": "reader",
    "user:eve@outside.example": "owner",
  });
  furnishOrganisation(sandbox);
  sandbox.directory.groups.set("eng@example.com", ["cy@example.com"]);
  sandbox.addRoom("c_4b7a@resource.calendar.google.com", "Boardroom", "Head Office");
  const project = await Project.create(url);
  project.policy(blocksOf("README.md", "yaml")[0]!);
  return { sandbox, project };
}

test("the README's policy gives the README's plan", async () => {
  expect((await (await readmeProject()).project.cli("plan sharing.yaml")).stdout).toContain(
    blocksOf("README.md", "text")[0],
  );
});

test("the README's cap leaves no user's calendar, room or secondary calendar public", async () => {
  const { sandbox, project } = await readmeProject();
  sandbox.addCalendar("c_own@group.calendar.google.com", {}, { dataOwner: "bo@example.com" });
  for (const calendar of sandbox.calendars.values()) calendar.set("default", "reader");
  await project.up();
  const roles = Array.from(sandbox.calendars.values(), (calendar) => calendar.roleOf("default"));
  expect(new Set(roles)).toEqual(new Set(["none"]));
  expect(sandbox.mails).toEqual([]);
});

test("the README's drift loop finds two shares by hand, keeps the accepted one and undoes the other", async () => {
  const { sandbox, project } = await readmeProject();
  await project.ok("stack rename prod");
  await project.up();
  const team = sandbox.calendars.get(TEAM)!;
  for (const who of ["cy@example.com", "eve@outside.example"]) team.set(`user:${who}`, "reader");
  const loop = blocksOf("README.md", "sh").find((block) => block.includes(" accept "))!;
  const [plan, accept, up] = commandsIn(loop).map((line) => line.replace(/^\S+ /, ""));
  expect((await project.cli(plan!)).code).toBe(2);
  expect((await project.cli(accept!)).code).toBe(0);
  await project.ok(`${up} --yes`);
  expect([team.roleOf("user:cy@example.com"), team.roleOf("user:eve@outside.example")]).toEqual(["reader", "none"]);
  expect((await project.cli(plan!)).code).toBe(0);
});

test("the README's list leaves out no page", () => {
  expect(PAGES.slice(1).filter((page) => !textOf("README.md").split("## Docs")[1]!.includes(`(${page})`))).toEqual([]);
});

test.each(inEveryPage("yaml").filter(([, block]) => !block.startsWith("apiVersion")))(
  "a policy in %s is valid",
  (_page, block) => {
    expect(load(block).warnings).toEqual([]);
  },
);

test.each(inEveryPage("js"))("a program in %s applies", async (_page, block) => {
  const { project } = await readmeProject();
  writeFiles(project.folder, { "index.js": block });
  await project.up();
  await project.expectNothingToDo();
});

test.each(PAGES.filter((page) => commandsOf(page).length > 0))("the commands in %s succeed", async (page) => {
  const { project } = await readmeProject();
  const acls = `calendarId,id,role\n${["user:ana@example.com,owner", "user:bo@example.com,writer", "group:eng@example.com,writer"].map((rule) => `${TEAM},${rule}\n`).join("")}`;
  writeFiles(project.folder, { "key.json": "{}", "acls.csv": acls });
  await project.up();
  const bin = scratchFolder();
  symlinkSync(CLI, join(bin, "calendar-acl"));
  const env = {
    ...project.env,
    PATH: bin + delimiter + project.env.PATH,
    CALENDAR_ACL_WATCH_TOKEN: "token",
  };
  for (const line of commandsOf(page)) {
    const isServer = /^calendar-acl (watch|sandbox)/.test(line);
    let unattended = "";
    if (isServer) unattended = " --port 0";
    else if (line.startsWith("pulumi up")) unattended = " --yes";
    const { child, soFar, done } = start("sh", ["-c", `exec ${line}${unattended}`], {
      cwd: project.folder,
      env,
    });
    if (isServer) {
      await expect.poll(() => soFar.output).toContain("http://127.0.0.1");
      child.kill("SIGTERM");
    }
    const { code, output } = await done;
    expect(code, `${line}\n${output}`).toBe(0);
  }
  expect((await project.cli("plan sharing.yaml")).code).toBe(0);
});

test.each(PAGES)("the links in %s lead somewhere", (page) => {
  const anchorsOf = (target: string) =>
    Array.from(textOf(target).matchAll(/^#+ (.*)/gm), ([, title]) =>
      title!
        .toLowerCase()
        .replace(/[^\w -]/g, "")
        .replaceAll(" ", "-"),
    );
  const broken = Array.from(textOf(page).matchAll(/\]\((?!https:)([^)#]*)#?([^)]*)\)/g)).filter(([, file, anchor]) => {
    const target = file ? join(dirname(page), file) : page;
    return !existsSync(join(ROOT, target)) || (anchor && !anchorsOf(target).includes(anchor));
  });
  expect(broken.map(([link]) => link)).toEqual([]);
});
