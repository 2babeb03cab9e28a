/** An account changes, and the run that should learn of it fails or is refused an answer. */
import { expect, test } from "vitest";
import { ADMIN } from "../support/organisation";
import { BO, BO_LEAVES, CY, EVERYTHING, OPS, OWN, stack } from "./stack";

/** It sorts before the old address, so that the order of the state decides nothing in our favour. */
const ALBERT = "albert@example.com";

test("a failed read of a new hire's calendar does not erase the ledger of the address's former holder", async () => {
  const { sandbox, up, run, bo } = await stack();
  const calendars = { [CY]: { mode: "additive", reader: BO } };
  const policy = { calendars, sets: { all: { select: "users", writer: OPS } } };
  await up(policy);
  sandbox.renameUser(BO, ALBERT, { keepsAlias: false });
  sandbox.addUser(BO);
  sandbox.faults.add({ kind: "forbidden", method: "list", calendarId: BO });
  expect((await run(policy)).errors).not.toEqual([]);
  await up({ calendars, sets: { all: { select: "users" } } });
  expect(bo.roleOf(`user:${OPS}`)).toBe("none");
});

test("a leaver's line that was deleted in a failed run is new when it is written for the next holder", async () => {
  const { sandbox, up, run } = await stack();
  await up(BO_LEAVES);
  sandbox.deleteUser(BO);
  sandbox.addUser(BO);
  sandbox.faults.add({ kind: "forbidden", method: "insert" });
  const stopping = { continueOnError: false };
  expect((await run({ sets: { all: { select: "all", reader: OPS } } }, [], stopping)).errors).not.toEqual([]);
  expect((await run(BO_LEAVES)).verdictOf(BO).status).toBe("open");
});

test("a deleted leaver is not gone while the Directory refuses to say whose their address is", async () => {
  const { sandbox, up, run, cy } = await stack();
  await up(BO_LEAVES);
  sandbox.deleteUser(BO);
  cy.set(`user:${BO}`, "owner");
  sandbox.faults.add({ kind: "notAuthorized", method: "users.get", calendarId: BO });
  expect((await run(BO_LEAVES)).verdictOf(BO).status).toBe("open");
  expect((await up(BO_LEAVES)).next.verdictOf(BO).status).toBe("gone");
  expect(cy.roles()).toEqual({});
});

test("a run that cannot find a calendar does not change who is asked whether it is gone", async () => {
  const { sandbox, up, run } = await stack();
  const sets = { all: { select: "secondary" } };
  sandbox.addCalendar(OWN, {}, { dataOwner: BO });
  await up({ sets, calendars: { [OWN]: { mode: "additive", reader: OPS } } });
  sandbox.deleteUser(BO);
  sandbox.faults.add({ kind: "forbidden", method: "calendars.get", times: 2 });
  expect((await run({ sets })).text).toContain("skipped");
  expect((await up({ sets })).text).toContain("deleted or no longer shared");
});

test("a 404 for a suspended user's calendar does not make a run forget what it gave there", async () => {
  const { sandbox, up, run, bo } = await stack();
  sandbox.switches.adminOnSuspended = "404";
  await up({ sets: { one: { select: BO, actAs: ADMIN, reader: OPS } } });
  sandbox.directory.users.get(BO)!.suspended = true;
  await run({ calendars: { [CY]: { mode: "additive" } } });
  sandbox.directory.users.get(BO)!.suspended = false;
  await up({ sets: EVERYTHING });
  expect(bo.roles()).toEqual({});
});
