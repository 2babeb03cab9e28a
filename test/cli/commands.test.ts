import { join } from "node:path";
import { parse as parseCsv } from "csv-parse/sync";
import { describe, expect, onTestFinished, test } from "vitest";
import { ROOT, scratchFile, scratchFolder } from "../support/files";
import { CAL, ROOM, startSandbox } from "../support/google";
import { oneCalendar } from "../support/policy";
import { start } from "../support/process.mts";
import { CLI, cli, expectNoStackTrace } from "../support/project";

async function withGoogle() {
  const started = await startSandbox();
  const env = { CALENDAR_ACL_ENDPOINT: started.url };
  const run = (command: string, policy: string, ...args: string[]) =>
    cli([command, scratchFile("p.yaml", policy), ...args], env);
  return { ...started, env, run };
}

describe("plan", () => {
  test.each([
    [0, "in sync", oneCalendar("reader: bo@example.com")],
    [2, "1 to change", oneCalendar("writer: bo@example.com")],
    [3, "refusing to make the public reader", oneCalendar("reader: [bo@example.com, public]")],
    [1, "may not read this calendar's sharing", oneCalendar("actAs: bo@example.com")],
    [1, "unknown role", oneCalendar("editor: bo@example.com")],
  ])("exits %i and says %s, and never writes", async (code, text, policy) => {
    const { sandbox, run } = await withGoogle();
    sandbox.addCalendar(CAL, { "user:bo@example.com": "reader" });
    const result = await run("plan", policy);
    expect(result).toMatchObject({ code, output: expect.stringContaining(text) });
    expectNoStackTrace(result);
    expect(sandbox.writes).toEqual([]);
  });

  test("prints the public JSON shape, in which an unreadable calendar fails alone, and Markdown with the same id", async () => {
    const { sandbox, run } = await withGoogle();
    sandbox.addCalendar(CAL, { "user:eve@example.com": "reader" });
    sandbox.faults.add({ kind: "forbidden", calendarId: ROOM, times: Infinity });
    const policy = `${oneCalendar("name: Team", "writer: bo@example.com")}  ${ROOM}: {}`;
    const plan = JSON.parse((await run("plan", policy, "--format", "json")).stdout);
    expect(plan).toMatchObject({
      calendars: [
        { calendarId: ROOM, name: null, changes: [], error: expect.stringContaining("Cannot read") },
        {
          calendarId: CAL,
          name: "Team",
          changes: [
            { action: "grant", scope: "user:bo@example.com", from: "none", to: "writer" },
            { action: "revoke", scope: "user:eve@example.com", from: "reader", to: "none" },
          ],
          kept: [{ scope: `user:${CAL}`, role: "owner", reason: "own-rule" }],
          error: null,
        },
      ],
      refusals: [],
    });
    expect((await run("plan", policy, "--format", "markdown")).stdout).toContain(`plan \`${plan.id}\``);
  });

  test.each([
    [true, "", true],
    [true, "1", false],
    [false, "", false],
  ])("with a terminal %s and NO_COLOR=%s has colour: %s", async (isTerminal, NO_COLOR, hasColour) => {
    const { sandbox, env } = await withGoogle();
    sandbox.addCalendar(CAL);
    const terminal = scratchFile("tty.cjs", `process.stdout.isTTY = ${isTerminal};`);
    const args = ["-r", terminal, CLI, "plan", scratchFile("p.yaml", oneCalendar("reader: bo@example.com"))];
    const { stdout } = await start("node", args, { env: { ...process.env, ...env, NO_COLOR, TERM: "xterm" } }).done;
    expect(stdout.includes("\u001b[32m  + bo@example.com")).toBe(hasColour);
  });

  test("says on stderr how far a long run is", async () => {
    const { sandbox, run } = await withGoogle();
    for (const id of [CAL, ROOM]) sandbox.addCalendar(id);
    sandbox.faults.add({ kind: "unavailable", calendarId: ROOM, retryAfterS: 6 });
    const { stdout, stderr } = await run("plan", `calendars: { ${CAL}: {}, ${ROOM}: {} }`);
    expect(stderr).toContain("Read 1 of 2 calendars.");
    expect(stdout).toMatch(/^Plan \w+: no changes; 2 calendars in sync.\n$/);
  });
});

describe("import", () => {
  test("prints a sorted policy with names and the guards that it needs, whose plan is empty", async () => {
    const { sandbox, env, run } = await withGoogle();
    const rules = {
      "user:Zed@example.com": "reader",
      default: "reader",
      "group:eng@example.com": "owner",
      "user:new@example.com": "futureRole",
      "robot:r2": "reader",
    };
    sandbox.addCalendar(CAL, rules, { summary: "Team: #1" });
    sandbox.addCalendar(ROOM);
    const { code, stdout, stderr } = await cli(["import", CAL, ROOM], env);
    expect(code).toBe(0);
    expect(stdout).toMatchInlineSnapshot(`
      "guards:
        public: reader

      calendars:
        room@resource.calendar.google.com: {}

        team@group.calendar.google.com:
          name: "Team: #1"
          ignore:
            - new@example.com
          owner:
            - group:eng@example.com
          reader:
            - public
            - zed@example.com
      "
    `);
    expect(stderr).toContain("its role futureRole is unknown");
    expect((await run("plan", stdout)).code).toBe(0);
  });

  test("leaves out a calendar that it cannot read, and fails", async () => {
    const { sandbox, env } = await withGoogle();
    sandbox.addCalendar(CAL);
    sandbox.faults.add({ kind: "forbidden", calendarId: ROOM });
    const { code, stdout, stderr } = await cli(["import", CAL, ROOM], env);
    expect([code, stdout.includes(CAL), stdout.includes(ROOM)]).toEqual([1, true, false]);
    expect(stderr).toContain(`${ROOM} is left out`);
  });

  test("--from-csv asks Google nothing, and its plan is empty too", async () => {
    const { sandbox, env, run } = await withGoogle();
    sandbox.addCalendar(CAL, { "user:o'neil@example.com": "writer", default: "freeBusyReader" });
    const csv = `calendarId,id,role\n${CAL},user:o'neil@example.com,writer\n${CAL},default,freeBusyReader\n${CAL},user:${CAL},owner\n`;
    const { stdout } = await cli(["import", "--from-csv", scratchFile("acls.csv", csv)], env);
    expect(sandbox.requests).toEqual([]);
    expect((await run("plan", stdout)).code).toBe(0);
  });
});

describe("report", () => {
  const soon = new Date(Date.now() + 5 * 86_400_000).toISOString().slice(0, 10);
  const policy = `guards: { internalDomains: example.com }\n${oneCalendar('name: "=Team"', `reader: { who: guest@outside.example, until: ${soon}, reason: Audit }`)}  ${ROOM}: {}`;

  async function report(...args: string[]) {
    const { sandbox, run } = await withGoogle();
    sandbox.addCalendar(CAL, {
      "user:guest@outside.example": "reader",
      "user:bo@example.com": "writer",
      "domain:example.com": "reader",
    });
    sandbox.addCalendar(ROOM, { default: "freeBusyReader", "group:eng@example.com": "owner" });
    return (await run("report", policy, ...args)).stdout;
  }

  test("shows what is public, who is outside and what expires soon", async () => {
    const text = await report();
    expect(text).toContain(`Public\n  ${ROOM}: freeBusyReader\n`);
    const guest = `\n  guest@outside.example on =Team (${CAL}): reader, until ${soon} (Audit)\n\n`;
    expect(text).toContain(`Outside the organisation${guest}`);
    expect(text).toContain(`within 30 days${guest}`);
  });

  test("--who says what one person can reach and why, and that groups are not expanded", async () => {
    const { access, notes } = JSON.parse(await report("--who", "Bo@example.com", "--format", "json"));
    expect(access.map(({ calendarId, via }: any) => `${calendarId} ${via}`)).toEqual([
      `${ROOM} public`,
      `${CAL} domain`,
      `${CAL} direct`,
    ]);
    expect(notes[0]).toContain("Groups are not expanded");
  });

  test("CSV has a row for each rule and no formula", async () => {
    const rows = parseCsv(await report("--format", "csv"), { columns: true });
    expect(rows).toHaveLength(5);
    expect(rows.at(-1)).toMatchObject({ name: "'=Team", who: "guest@outside.example", outsider: "true", until: soon });
  });
});

describe("validate", () => {
  test("annotates each error in GitHub Actions, a guard's refusal included", async () => {
    const folder = scratchFolder({ "policy/a,b.yaml": oneCalendar("reader: public") });
    const { code, stdout } = await cli(
      ["validate", "policy"],
      { GITHUB_ACTIONS: "true", GITHUB_WORKSPACE: folder },
      folder,
    );
    expect(code).toBe(1);
    expect(stdout).toMatch(/^::error file=policy\/a%2Cb.yaml,line=3,col=13::.*refusing to make the public reader/);
  });

  test.each([
    [["--help"], []],
    [["validate", "examples/policy/sharing.yaml"], []],
    [["plan", "no-such-policy.yaml"], []],
    [["report", "--select", "users"], ["googleapis"]],
  ])("%j loads, of Pulumi and googleapis, only %j", async (args, loaded) => {
    const spy = scratchFile("spy.cjs", 'process.on("exit", () => console.log(Object.keys(require.cache).join()));');
    const { stdout } = await start("node", ["-r", spy, CLI, ...args], { cwd: ROOT }).done;
    expect(["googleapis", "@pulumi"].filter((name) => stdout.includes(`node_modules/${name}`))).toEqual(loaded);
  });
});

test.each([
  [[], 0],
  [["--empty"], 2],
])("sandbox --seed %j prints the setting that points plan at it, which exits %i", async (flags, code) => {
  const policy = join(ROOT, "examples/policy/sharing.yaml");
  const { child, soFar, done } = start("node", [CLI, "sandbox", "--port", "0", "--seed", policy, ...flags], {});
  onTestFinished(() => void child.kill("SIGKILL"));
  await expect.poll(() => soFar.stdout).toMatch(/^export CALENDAR_ACL_ENDPOINT=http:\/\/127.0.0.1:\d+\n$/);
  expect((await cli(["plan", policy], { CALENDAR_ACL_ENDPOINT: soFar.stdout.split("=")[1]! })).code).toBe(code);
  child.kill("SIGTERM");
  expect((await done).code).toBe(0);
});

test("a Node that is too old is told so", async () => {
  const result = await start("node", ["--no-experimental-require-module", CLI, "--help"], {}).done;
  expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining("needs Node 22.12 or later") });
});
