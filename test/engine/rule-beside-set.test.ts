/** An `AclRule` on a calendar that a policy's set chooses too. */
import { expect, test } from "vitest";
import { DIRECTORY, organisationProject } from "../support/organisation";

const ANA = "ana@example.com";
const CY = "cy@example.com";
const OWN = "own@group.calendar.google.com";
const POLICY = 'new SharingPolicy("sharing", { policy: "sharing.yaml" });';
const EVERYTHING = { directory: DIRECTORY, sets: { all: { select: "all" } } };

const withRule = (calendarId: string, actAs?: string) =>
  `${POLICY} new AclRule("cy", ${JSON.stringify({ calendarId, scope: { type: "user", value: CY }, role: "writer", actAs })});`;

test("a set's lower grant does not overwrite that of a rule in the same run", async () => {
  const { sandbox, project, ana } = await organisationProject();
  project.program(withRule(ANA));
  project.policy({ directory: DIRECTORY, sets: { one: { select: ANA, reader: CY } } });
  await project.up();
  expect([ana.roleOf(`user:${CY}`), sandbox.writes.length]).toEqual(["writer", 1]);
  await project.expectNothingToDo();
});

test("a deleted rule whose acting user has left is not forgotten on a calendar that the run can read", async () => {
  const { sandbox, project } = await organisationProject();
  const own = sandbox.addCalendar(OWN, {}, { dataOwner: ANA });
  project.program(withRule(OWN, ANA));
  project.policy({ ...EVERYTHING, leavers: [] });
  await project.up();
  project.policy({ ...EVERYTHING, leavers: [{ who: ANA, successor: "bo@example.com" }] });
  await project.up();
  project.program(POLICY);
  await project.up();
  expect(own.roleOf(`user:${CY}`)).toBe("none");
  await project.expectNothingToDo();
});

test("deleting the rule of a user who has been renamed does not leave their access in silence", async () => {
  const { sandbox, project } = await organisationProject();
  project.program(withRule(ANA));
  project.policy(EVERYTHING);
  await project.up();
  sandbox.renameUser(CY, "cyril@example.com");
  project.program(POLICY);
  expect((await project.up()).output).toMatch(/no rule for cy@example.com.*renamed/);
  await project.expectNothingToDo();
});
