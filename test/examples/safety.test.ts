/** The claims of docs/safety.md and the README's limits that no test of one feature covers. */
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { ANA, BO, BO_LEAVES, CY, OPS, OWN, stack } from "../organisation/stack";
import { ROOT } from "../support/files";
import { CAL, people, ROOM, rulesFor, startGoogle, startSandbox } from "../support/google";
import { killUp } from "../support/kill";
import { ADMIN, DIRECTORY, organisationProject } from "../support/organisation";
import { start } from "../support/process.mts";
import { CLI, Project } from "../support/project";

const PAST = "2020-01-01";
const GUESTS = people(9).map((address) => address.replace("example.com", "partner.example"));

test("no command writes to Google, although grants, a transfer and a subscription are due", async () => {
  const { sandbox, project } = await organisationProject();
  sandbox.addCalendar(OWN, {}, { dataOwner: BO });
  sandbox.addCalendar(CAL, { [`user:${OPS}`]: "reader" });
  project.policy({ directory: DIRECTORY, ...BO_LEAVES, calendars: { [CAL]: { reader: CY, subscribe: true } } });
  const { calendars } = JSON.parse((await project.cli("plan sharing.yaml --format json")).stdout);
  expect(calendars).toContainEqual(expect.objectContaining({ subscribe: [CY] }));
  expect(calendars).toContainEqual(expect.objectContaining({ transfer: { from: BO, to: ANA } }));

  const watch = start("node", [CLI, "watch", "sharing.yaml", "--port", "0"], { cwd: project.folder, env: project.env });
  onTestFinished(() => void watch.child.kill());
  await expect.poll(() => watch.soFar.stdout).toContain(CY);
  for (const command of ["doctor", "leavers", "report", "accept"].map((name) => `${name} sharing.yaml`)) {
    const before = sandbox.requests.length;
    await project.cli(command);
    expect(sandbox.requests.length, command).toBeGreaterThan(before);
  }
  expect((await project.cli(`import --select all --act-as ${ADMIN}`)).stdout).toContain(OWN);
  expect(sandbox.writes).toEqual([]);
});

describe("the removal limits", () => {
  test.each([
    ["undeclared rules", {}, {}, 3],
    ["capped rules", { mode: "additive", cap: { outsiders: "freeBusyReader" } }, {}, 3],
    ["lines with a lower role", { freeBusyReader: GUESTS }, {}, 2],
    ["none", { none: GUESTS }, {}, 2],
    ["expired entries", { reader: GUESTS.map((who) => ({ who, until: PAST })) }, {}, 2],
    ["leavers", {}, { leavers: GUESTS }, 2],
  ])("a listed calendar's limit does not mistake %s", async (_what, calendar, rest, code) => {
    const { sandbox, cli } = await stack();
    sandbox.addCalendar(CAL, rulesFor(GUESTS, "reader"));
    expect((await cli("plan p.yaml", { calendars: { [CAL]: calendar }, ...rest })).code).toBe(code);
  });

  test.each([
    [50, 2],
    [51, 3],
  ])("a policy with sets has a total without asking for one: %i capped rules exit %i", async (count, code) => {
    const { sandbox, cli } = await stack();
    for (const user of people(count)) sandbox.addUser(user, {}, { default: "reader" });
    const sets = { everybody: { select: "users", cap: { public: "none" } } };
    expect((await cli("plan p.yaml", { sets })).code).toBe(code);
  });

  test("the page's example is the refusal that is printed", async () => {
    const { sandbox, cli } = await stack();
    const id = "c_9f2e@group.calendar.google.com";
    sandbox.addCalendar(id, rulesFor([ANA, BO, ...GUESTS], "reader"));
    const { stdout } = await cli("plan p.yaml", { calendars: { [id]: { name: "Engineering", reader: [ANA, BO] } } });
    const [, example] = /```text\n(.*?)\n```/s.exec(readFileSync(join(ROOT, "docs/safety.md"), "utf8"))!;
    expect(stdout).toContain(example!.replace("\n", " "));
  });

  test("a mover does not escape the limit of a listed calendar", async () => {
    const { sandbox, up, run } = await stack();
    const policy = {
      calendars: { [ANA]: { mode: "additive" } },
      sets: { sales: { select: "unit:/Sales", reader: GUESTS } },
    };
    await up(policy);
    sandbox.directory.users.get(ANA)!.unit = "/Support";
    expect((await run(policy)).errors.join("\n")).toContain(`${ANA}: refusing to revoke 9 of 10 rules`);
  });

  test("an authoritative set's undeclared rules do not escape the calendar's limit", async () => {
    const { ana, cli } = await stack();
    for (const guest of GUESTS) ana.set(`user:${guest}`, "reader");
    const { stdout } = await cli("plan p.yaml", { sets: { sales: { select: "unit:/Sales", mode: "authoritative" } } });
    expect(stdout).toContain(`${ANA}: refusing to revoke 9 of 10 rules`);
  });

  test("deleting the program's last resource is not said to be guarded", async () => {
    const { sandbox, url } = await startSandbox();
    const team = sandbox.addCalendar(CAL);
    const project = await Project.create(url);
    project.policy({ calendars: { [CAL]: { reader: people(9) } } });
    await project.up();
    expect(team.roles()).toEqual(rulesFor(people(9), "reader"));
    project.program("");
    await project.up();
    expect(team.roles()).toEqual({});
  });
});

describe.each(["dropping the calendar", "a destroy"])("%s", (way) => {
  test.each([
    ["none", "writer", "none"],
    ["reader", "writer", "reader"],
    ["writer", "reader", "reader"],
    ["writer", "writer", "writer"],
  ])("takes a rule that was %s and is declared %s back to %s", async (before, declared, left) => {
    const { sandbox, up, destroy } = await stack();
    const team = sandbox.addCalendar(CAL, before === "none" ? {} : { [`user:${BO}`]: before });
    sandbox.addCalendar(ROOM);
    await up({ calendars: { [CAL]: { [declared]: BO }, [ROOM]: {} } });
    expect(team.roleOf(`user:${BO}`)).toBe(declared);
    await (way === "a destroy" ? destroy() : up({ calendars: { [ROOM]: {} } }));
    expect(team.roleOf(`user:${BO}`)).toBe(left);
  });
});

test("deleting a line does not spare an adopted rule, and reverting the edit gives it back", async () => {
  const { sandbox, up } = await stack();
  const team = sandbox.addCalendar(CAL, { [`user:${BO}`]: "writer" });
  const declared = { calendars: { [CAL]: { mode: "additive", writer: BO } } };
  expect((await up(declared)).writes).toEqual([]);
  await up({ calendars: { [CAL]: { mode: "additive" } } });
  expect(team.roles()).toEqual({});
  await up(declared);
  expect(team.roles()).toEqual({ [`user:${BO}`]: "writer" });
});

test("ignore shields a rule from the mode and a cap, and not from leavers", async () => {
  const { sandbox, up } = await stack();
  const team = sandbox.addCalendar(CAL, rulesFor([BO, GUESTS[0]!], "reader"));
  await up({ calendars: { [CAL]: { ignore: "*@*", cap: { outsiders: "none" } } }, leavers: [BO] });
  expect(team.roles()).toEqual(rulesFor([GUESTS[0]!], "reader"));
});

test("nothing is taken before a list shows the grants, and owners go last, one write at a time", async () => {
  const { sandbox, run } = await stack();
  sandbox.addCalendar(CAL, { [`user:${ANA}`]: "owner", [`user:${BO}`]: "reader", [`user:${CY}`]: "writer" });
  sandbox.latencyMs = 5;
  await run({ calendars: { [CAL]: { owner: OPS, reader: CY } } });
  const requests = sandbox.requests.filter(({ calendarId }) => calendarId === CAL);
  const steps = requests.map(({ method, ruleId }) => `${method} ${ruleId}`.trim());
  expect(steps.slice(steps.indexOf(`insert user:${OPS}`))).toEqual([
    `insert user:${OPS}`,
    "list",
    `update user:${CY}`,
    `delete user:${BO}`,
    `delete user:${ANA}`,
    "list",
  ]);
  expect(sandbox.overlappingWrites).toBe(0);
});

test("a failed grant keeps no cap, none, expired entry or leaver waiting, and does keep other revocations", async () => {
  const { sandbox, run } = await stack();
  const [asNone, expired, leaver, undeclared] = GUESTS;
  const team = sandbox.addCalendar(CAL, rulesFor(GUESTS.slice(0, 4), "reader"));
  const room = sandbox.addCalendar(ROOM, { default: "reader" });
  sandbox.faults.add({ kind: "invalidScopeValue", method: "insert", times: Infinity });
  const { errors } = await run({
    calendars: {
      [CAL]: { writer: BO, none: asNone, reader: [{ who: expired, until: PAST }] },
      [ROOM]: { writer: BO, mode: "additive", cap: { public: "none" } },
    },
    leavers: [leaver],
  });
  expect(errors.join("\n")).toContain("Still waiting to lose access");
  expect([team.roles(), room.roles()]).toEqual([rulesFor([undeclared!], "reader"), {}]);
});

test.each(["authoritative", "additive"])(
  "only what a line gave waits for a failed grant under a cap, on an %s calendar",
  async (mode) => {
    const { sandbox, run, up } = await stack();
    const [guest, aunt] = ["guest@outside.example", "aunt@outside.example"];
    const team = sandbox.addCalendar(CAL);
    await up({ calendars: { [CAL]: { mode, reader: [guest, CY] } } });
    team.set("default", "reader");
    team.set(`user:${aunt}`, "reader");
    sandbox.faults.add({ kind: "invalidScopeValue", method: "insert", times: Infinity });
    const policy = { calendars: { [CAL]: { mode, writer: BO, cap: { public: "none", outsiders: "none" } } } };
    await run(policy, [], { allowRemovals: true });
    expect(team.roles()).toEqual({ [`user:${CY}`]: "reader", [`user:${guest}`]: "reader" });
  },
);

test("a dropped calendar that its last identity has lost is not forgotten without a warning", async () => {
  const { sandbox, up, run } = await stack();
  sandbox.directory.isEverybodyAdmin = false;
  const team = sandbox.addCalendar(CAL, { [`user:${OPS}`]: "owner" });
  sandbox.addCalendar(ROOM);
  await up({ calendars: { [CAL]: { actAs: OPS, reader: BO }, [ROOM]: {} } });
  team.set(`user:${OPS}`, "none");
  const { errors, text } = await run({ calendars: { [ROOM]: {} } });
  expect([errors, team.roleOf(`user:${BO}`)]).toEqual([[], "reader"]);
  expect(text).toContain("warning: The calendar is deleted or no longer shared with us, so nothing is revoked.");
});

test("one user's sharing limit does not stop the grants that are made as another", async () => {
  const { sandbox, run, ana, bo } = await stack();
  sandbox.faults.add({ kind: "quotaExceeded", method: "insert", calendarId: ANA });
  await run({ calendars: { [ANA]: { actAs: "self", reader: [CY, OPS] }, [BO]: { actAs: "self", reader: [CY, OPS] } } });
  expect([ana.roles(), bo.roles()]).toEqual([{}, rulesFor([CY, OPS], "reader")]);
});

test.each([
  ["a destroy leaves its grant", "destroy --yes --skip-preview", "reader"],
  ["removing the resource from the state does not spare its grant", "up --yes --skip-preview", "none"],
])("with no up after a killed run, %s", async (_what, command, left) => {
  const { sandbox, url } = await startSandbox();
  const team = sandbox.addCalendar(CAL);
  sandbox.addCalendar(ROOM);
  const project = await Project.create(url);
  project.policy({ calendars: { [CAL]: {}, [ROOM]: {} } });
  await project.up();
  project.policy({ calendars: { [CAL]: { reader: [BO, CY] }, [ROOM]: {} } });
  sandbox.faults.add({ kind: "hang", method: "insert", after: 1, times: Infinity });
  await killUp(project, () => sandbox.writes.length === 2);
  sandbox.faults.clear();
  if (command.startsWith("up")) await project.ok(["state", "delete", "--yes", await project.urnOf("CalendarAcl", CAL)]);
  project.policy({ calendars: { [ROOM]: {} } });
  await project.ok(command);
  expect(team.roleOf(`user:${BO}`)).toBe(left);
});

test("a rate limit is not waited out for much longer than the manual says", async () => {
  const { sandbox, client, clock } = await startGoogle();
  sandbox.faults.add({ kind: "minuteQuota", times: Infinity });
  const began = clock.now();
  await expect(client.list({ calendarId: CAL })).rejects.toThrow("rate limit did not lift");
  expect((clock.now() - began) / 1000).toSatisfy((seconds: number) => seconds >= 150 && seconds <= 160);
});

test("a calendar that does not exist is an error, and is not created", async () => {
  const { sandbox, run } = await stack();
  const { errors, writes } = await run({ calendars: { [CAL]: { reader: BO } } });
  expect([errors.join("\n"), writes, sandbox.calendars.has(CAL)]).toEqual([expect.stringContaining(CAL), [], false]);
});
