import { expect, test } from "vitest";
import { writeFiles } from "../support/files";
import { CAL } from "../support/google";
import { DIRECTORY, organisationProject } from "../support/organisation";

const ANA = "ana@example.com";
const BO = "bo@example.com";
const CY = "cy@example.com";
const OWN = "own@group.calendar.google.com";
const LEAVING = {
  directory: DIRECTORY,
  sets: { everything: { select: "all" } },
  leavers: [{ who: BO, successor: ANA }],
};

async function afterOffboarding() {
  const world = await organisationProject();
  const { sandbox, project } = world;
  const team = sandbox.addCalendar(CAL, { [`user:${BO}`]: "writer", [`user:${CY}`]: "writer" }, { dataOwner: ANA });
  project.policy(LEAVING);
  await project.up();
  sandbox.deleteUser(BO);
  sandbox.resetCounts();
  return { ...world, team };
}

test("a colleague who gets a leaver's address as an alias is not offboarded in their place", async () => {
  const { sandbox, project } = await afterOffboarding();
  sandbox.addAlias(BO, CY);
  sandbox.addCalendar(OWN, {}, { dataOwner: CY });
  const { output } = await project.up();
  expect(sandbox.writes).toEqual([]);
  expect(output).toMatch(/bo@example.com.*cy@example.com/);
  expect(output).not.toContain(`Write ${CY} instead`);
  writeFiles(project.folder, { "state.json": await project.exported() });
  const gate = await project.cli("leavers sharing.yaml --state state.json --format json");
  expect([gate.code, JSON.parse(gate.stdout).leavers]).toMatchObject([0, [{ who: BO, status: "gone" }]]);
  await project.expectNothingToDo();
});

test("a new hire who gets a leaver's address is not stripped, not even after a refresh", async () => {
  const { sandbox, project, team } = await afterOffboarding();
  sandbox.addUser(BO);
  team.set(`user:${BO}`, "reader");
  sandbox.addCalendar(OWN, {}, { dataOwner: BO });
  await project.ok("refresh --yes --skip-preview");
  expect((await project.up()).output).toContain(`CALENDAR_ACL_REBIND=${BO}`);
  expect(sandbox.writes).toEqual([]);
  await project.expectNothingToDo();
});

test("a set's grantee who is renamed does not stay writer when the set is deleted in the next run", async () => {
  const { sandbox, project, ana, bo } = await organisationProject();
  sandbox.addCalendar(CAL);
  const rest = { directory: DIRECTORY, calendars: { [CAL]: {} } };
  project.policy({ ...rest, sets: { sales: { select: "unit:/Sales", writer: CY } } });
  await project.up();
  sandbox.renameUser(CY, "cyrus@example.com");
  project.policy(rest);
  await project.up();
  expect([ana.roles(), bo.roles()]).toEqual([{}, {}]);
  await project.expectNothingToDo();
});

test("the calendar of a leaver without Calendar is not skipped, and so lost with the account", async () => {
  const { sandbox, project } = await organisationProject();
  const own = sandbox.addCalendar(OWN, { [`user:${ANA}`]: "reader" }, { dataOwner: BO });
  sandbox.lists.of(ANA).set(OWN, {});
  sandbox.directory.users.get(BO)!.hasNoCalendar = true;
  project.policy(LEAVING);
  await project.up();
  expect([own.dataOwner, own.roles()]).toEqual([ANA, { [`user:${ANA}`]: "owner" }]);
  await project.expectNothingToDo();
});

test("a stack that has lost its bindings does not offboard the next holder of a leaver's address", async () => {
  const { sandbox, project, team } = await afterOffboarding();
  project.program('new SharingPolicy("sharing", { policy: "sharing.yaml" }, { protect: true });');
  await project.up();
  sandbox.addUser(BO);
  team.set(`user:${BO}`, "reader");
  await project.ok("destroy --yes --skip-preview --exclude-protected");
  expect((await project.upFails()).output).toContain("CALENDAR_ACL_REBIND=unbound");
  project.policy({ ...LEAVING, leavers: [] });
  await project.ok("up --yes --skip-preview", { CALENDAR_ACL_REBIND: "unbound" });
  expect(sandbox.writes).toEqual([]);
  await project.expectNothingToDo();
});

const RENAMED = 'new SharingPolicy("renamed", { policy: "sharing.yaml" }, { aliases: [{ name: "sharing" }] });';

test("renaming a policy does not hide that it has lost its bindings", async () => {
  const { project } = await afterOffboarding();
  project.program('new SharingPolicy("sharing", { policy: "sharing.yaml" }, { protect: true });');
  await project.up();
  await project.ok("destroy --yes --skip-preview --exclude-protected");
  project.program(RENAMED);
  expect((await project.fails("preview")).output).toContain("CALENDAR_ACL_REBIND=unbound");
});

test("renaming a policy loses neither its bindings nor what its held set chose", async () => {
  const { project, ana } = await organisationProject();
  ana.set(`user:${BO}`, "reader");
  project.policy({ directory: DIRECTORY, sets: { sales: { select: "unit:/Sales" } } });
  await project.up();
  project.program(RENAMED);
  project.policy({ ...LEAVING, sets: { sales: { select: "unit:/Salse" } } });
  expect((await project.upFails()).output).toContain('The set "sales" is held');
  expect(ana.roles()).toEqual({});
  project.policy({ ...LEAVING, sets: { sales: { select: "unit:/Sales" } } });
  await project.up();
  await project.expectNothingToDo();
});
