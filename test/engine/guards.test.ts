import { expect, test } from "vitest";
import { CAL, people, ROOM, rulesFor, startSandbox } from "../support/google";
import { Project } from "../support/project";

/** Sorts before the others, so it would be written first if calendars were guarded one at a time. */
const FIRST = "a@group.calendar.google.com";

test("every refusal comes once, in the preview too, before any calendar is written", async () => {
  const { sandbox, url } = await startSandbox();
  sandbox.addCalendar(FIRST);
  sandbox.addCalendar(ROOM);
  const team = sandbox.addCalendar(CAL, rulesFor(people(9), "reader"));
  const project = await Project.create(url);
  const policy = (room: object) => ({
    guards: { internalDomains: "example.com", outsiders: "reader" },
    calendars: { [FIRST]: { reader: "bo@example.com" }, [CAL]: { name: "Team" }, [ROOM]: room },
  });
  project.policy(policy({ reader: "public", writer: "eve@outside.example" }));
  for (const command of ["preview", "up --yes --skip-preview --continue-on-error"]) {
    const { output } = await project.fails(command);
    expect(output.match(/refusing to revoke 9 of 10 rules \(the limit is 3 rules and 30%\)/g)).toHaveLength(1);
    expect(output).toContain("refusing to make the public reader");
    expect(output).toContain("refusing to make the outsider eve@outside.example writer");
  }
  project.policy(policy({}));
  await project.upFails("", { CALENDAR_ACL_ALLOW_REMOVALS: "8" });
  expect(sandbox.writes).toEqual([]);

  await project.up("", { CALENDAR_ACL_ALLOW_REMOVALS: "9" });
  expect(team.roles()).toEqual({});
  await project.expectNothingToDo();
});

test("the limit covers deleted lines and a dropped calendar before any write, but not a destroy", async () => {
  const { sandbox, url } = await startSandbox();
  const [, team, room] = [FIRST, CAL, ROOM].map((id) => sandbox.addCalendar(id));
  const project = await Project.create(url);
  const full = { mode: "additive", reader: people(6) };
  project.policy({ calendars: { [FIRST]: {}, [CAL]: full, [ROOM]: full } });
  await project.up();
  await project.expectNothingToDo();
  sandbox.resetCounts();

  project.policy({ calendars: { [FIRST]: { reader: "bo@example.com" }, [CAL]: { mode: "additive" } } });
  for (const command of ["preview", "up --yes --skip-preview"]) {
    const { output } = await project.fails(command);
    expect(output).toContain(`${CAL}: refusing to revoke 6 of 7 rules`);
    expect(output).toContain(`${ROOM}: the calendar is no longer declared; refusing to revoke 6 of 7 rules`);
  }
  expect(sandbox.writes).toEqual([]);

  await project.destroy();
  expect([team!.roles(), room!.roles()]).toEqual([{}, {}]);
});

test("up applies the plan that plan --state showed, and refuses it once anything has changed", async () => {
  const { sandbox, url } = await startSandbox();
  const [team, room] = [sandbox.addCalendar(CAL), sandbox.addCalendar(ROOM)];
  const project = await Project.create(url);
  project.policy({ calendars: { [CAL]: { mode: "additive", reader: people(2) }, [ROOM]: { reader: people(1) } } });
  await project.up();
  project.policy({ calendars: { [CAL]: { mode: "additive", reader: "p1@example.com", writer: "bo@example.com" } } });
  await project.ok("stack export --file state.json");
  const planned = await project.cli("plan sharing.yaml --state state.json --format json");
  const { id, calendars } = JSON.parse(planned.stdout);
  expect(
    calendars.flatMap((calendar: any) => calendar.changes.map((change: any) => `${change.action} ${change.scope}`)),
  ).toEqual(["revoke user:p0@example.com", "grant user:bo@example.com", "revoke user:p0@example.com"]);

  sandbox.resetCounts();
  team.set("user:p1@example.com", "owner");
  expect((await project.upFails("", { CALENDAR_ACL_EXPECT_PLAN: id })).output).toContain(
    `CALENDAR_ACL_EXPECT_PLAN is ${id}`,
  );
  expect(sandbox.writes).toEqual([]);

  team.set("user:p1@example.com", "reader");
  await project.up("", { CALENDAR_ACL_EXPECT_PLAN: id });
  expect([team.roles(), room.roles()]).toEqual([
    { "user:p1@example.com": "reader", "user:bo@example.com": "writer" },
    {},
  ]);
  await project.expectNothingToDo();
});

test("a refused or broken policy deletes nothing from a stack, with --continue-on-error too", async () => {
  const { sandbox, url } = await startSandbox();
  for (const id of [CAL, ROOM]) sandbox.addCalendar(id);
  const project = await Project.create(url);
  const policy = (reader: string) => ({ calendars: { [CAL]: { reader }, [ROOM]: { reader: "bo@example.com" } } });
  project.policy(policy("bo@example.com"));
  await project.up();
  sandbox.resetCounts();
  for (const bad of [policy("public"), policy("nobody"), ""]) {
    project.policy(bad);
    await project.upFails("--continue-on-error");
  }
  expect(sandbox.writes).toEqual([]);
  project.policy(policy("bo@example.com"));
  await project.expectNothingToDo();
});

test("additive mode warns of an undeclared rule that breaks a guard, and leaves it", async () => {
  const { sandbox, url } = await startSandbox();
  const team = sandbox.addCalendar(CAL, { default: "reader" });
  const project = await Project.create(url);
  project.policy({ calendars: { [CAL]: { mode: "additive" } } });
  expect((await project.up()).output).toMatch(/warning: .*public is reader, above guards.public \(none\)/);
  expect(team.roles()).toEqual({ default: "reader" });
  await project.expectNothingToDo();
});
