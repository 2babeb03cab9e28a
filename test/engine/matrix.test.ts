/** Every way to start a run, with every flag, against a refusal, a deletion and a rename. */
import { existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { Sandbox } from "../../provider/sandbox/sandbox";
import { serve } from "../../provider/sandbox/server";
import { writeFiles } from "../support/files";
import { CAL, people, ROOM, rulesFor, startSandbox } from "../support/google";
import { start } from "../support/process.mts";
import { Project } from "../support/project";

const STARTS = ["the CLI", "an inline program", "an inline program inside another"] as const;
const EDITS = ["a refusal", "a deletion", "a rename"] as const;
const TEAM = "**::team*";
const FLAGS: Record<string, [cli: string, options: object]> = {
  "no flag": ["", {}],
  "--target": [`--target ${TEAM}`, { target: [TEAM] }],
  "--exclude": [`--exclude ${TEAM}`, { exclude: [TEAM] }],
  "--refresh": ["--refresh", { refresh: true }],
  "--continue-on-error": ["--continue-on-error", { continueOnError: true }],
  "a saved plan": ["--plan plan.json", { plan: "plan.json" }],
};

const PROGRAM = `
  const { CalendarAcl } = require("pulumi-calendar-acl");
  module.exports = async () => {
    for (const [name, args] of Object.entries(JSON.parse(require("fs").readFileSync(__dirname + "/calendars.json"))))
      new CalendarAcl(name, { mode: "additive", ...args });
  };`;
const INLINE = `
  const { LocalWorkspace } = require("@pulumi/pulumi/automation");
  module.exports = async () => {
    const { command, options, backend } = JSON.parse(process.env.INLINE);
    const workspace = { workDir: __dirname, envVars: { PULUMI_BACKEND_URL: backend } };
    const stack = await LocalWorkspace.selectStack({ stackName: "dev", projectName: "test", program: require("./program") }, workspace);
    const result = await stack[command](options).then(({ stdout }) => [0, stdout], ({ message }) => [1, message]);
    require("fs").writeFileSync(__dirname + "/result.json", JSON.stringify(result));
  };`;

const ALL = STARTS.flatMap((how, s) =>
  Object.keys(FLAGS).flatMap((flag, f) =>
    EDITS.map((edit, e) => ({ how, flag, edit, isPairwise: (s + f + e) % 3 === 0 })),
  ),
);

const declare = ({ folder }: Project, calendars: object) =>
  writeFiles(folder, { "calendars.json": JSON.stringify(calendars) });

/** Every cell starts from a copy of this stack, and from the rules that it made. */
let applied: Project;
beforeAll(async () => {
  const sandbox = new Sandbox();
  for (const id of [CAL, ROOM]) sandbox.addCalendar(id);
  const server = await serve(sandbox);
  applied = await Project.create(server.url, 'require("./program")();');
  writeFiles(applied.folder, { "program.js": PROGRAM, "inline.js": INLINE });
  declare(applied, { team: { calendarId: CAL, reader: people(3) }, room: { calendarId: ROOM, reader: people(2) } });
  await applied.up().finally(() => server.close());
});

test.each(ALL.filter(({ isPairwise }) => isPairwise || process.env.FULL_MATRIX))(
  "$how with $flag and $edit",
  async ({ how, flag, edit }) => {
    const { sandbox, url } = await startSandbox();
    const team = sandbox.addCalendar(CAL, rulesFor(people(3), "reader"));
    const room = sandbox.addCalendar(ROOM, rulesFor(people(2), "reader"));
    const project = await applied.copy(url);
    project.env.PULUMI_EXPERIMENTAL = "true";
    const run = await starter(project, how);
    const isPartial = flag === "--target" || flag === "--exclude";

    const edited = { calendarId: CAL, reader: people(2), writer: "bo@example.com" };
    const roomWith = (reader: string[]) => ({ calendarId: ROOM, reader });
    const meant =
      edit === "a deletion"
        ? { team: edited }
        : { [edit === "a rename" ? "team2" : "team"]: edited, room: roomWith(people(1)) };
    declare(project, meant);
    if (flag === "a saved plan") await run("preview", "--save-plan plan.json", { plan: "plan.json" });
    if (edit === "a refusal") declare(project, { team: edited, room: roomWith(["public"]) });
    sandbox.resetCounts();
    const [code, output] = await run("up", ...FLAGS[flag]!);

    if (edit === "a refusal") {
      expect([code, sandbox.writes]).toEqual([1, []]);
      expect(output).toContain("refusing to make the public reader");
    } else {
      expect(code, output).toBe(0);
      expect(sandbox.writes.length).toBeGreaterThan(0);
      for (const { calendarId, ruleId } of sandbox.writes)
        expect(output).toMatch(
          new RegExp(`^ +${calendarId}: .*(\\n +[-+] .*)*\\n +[-+] ${ruleId.slice("user:".length)} `, "m"),
        );
      expect(output.includes("not applied")).toBe(isPartial);
    }
    declare(project, meant);
    if (edit === "a refusal" || isPartial) await project.up();
    expect(team.roles()).toEqual({ ...rulesFor(people(2), "reader"), "user:bo@example.com": "writer" });
    expect(room.roles()).toEqual(rulesFor(people(edit === "a deletion" ? 0 : 1), "reader"));
    await project.expectNothingToDo();
  },
);

async function starter(project: Project, how: (typeof STARTS)[number]) {
  // It has the same project and stack names, in a backend of its own.
  const outer =
    how === STARTS[2] &&
    (await Project.create(
      project.env.CALENDAR_ACL_ENDPOINT!,
      `module.exports = require(${JSON.stringify(`${project.folder}/inline`)});`,
    ));
  return async (command: "up" | "preview", flags: string, options: object): Promise<[number, string]> => {
    if (how === "the CLI") {
      const { code, output } = await project.run(
        `${command === "up" ? "up --yes --skip-preview" : command} ${flags}`.trim(),
      );
      return [Math.min(code!, 1), output];
    }
    const env = {
      INLINE: JSON.stringify({ command, options, backend: project.env.PULUMI_BACKEND_URL }),
      PULUMI_EXPERIMENTAL: "true",
    };
    const elsewhere = { ...project.env, ...env, PULUMI_BACKEND_URL: "file:///nowhere" };
    const ran = await (outer
      ? outer.run("up --yes --skip-preview", env)
      : start("node", ["-e", 'require("./inline")()'], { cwd: project.folder, env: elsewhere }).done);
    const result = join(project.folder, "result.json");
    expect(existsSync(result), ran.output).toBe(true);
    const text = readFileSync(result, "utf8");
    rmSync(result);
    return JSON.parse(text);
  };
}
