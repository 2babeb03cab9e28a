/** A rule or a line is left under an address that its account no longer has. */
import { expect, test } from "vitest";
import { ANA, BO, BO_LEAVES, CY, EVERYTHING, OPS, OWN, stack } from "./stack";

/** It sorts before the old address, so that the order of the state decides nothing in our favour. */
const ALBERT = "albert@example.com";

test("the record of a rule under a former address does not revoke a share by hand under the new one", async () => {
  const { sandbox, up, ana } = await stack();
  sandbox.switches.renamedUsersRules = "old-address";
  const policy = { sets: { one: { select: ANA, writer: BO } } };
  await up(policy);
  sandbox.renameUser(BO, ALBERT);
  ana.set(`user:${ALBERT}`, "reader");
  await up(policy);
  sandbox.addAlias(BO, CY);
  const { text } = await up({ sets: { one: { select: ANA } } });
  expect(ana.roleOf(`user:${ALBERT}`)).toBe("reader");
  expect(text).toContain(`The former holder of ${BO} was given access to ${ANA}`);
});

test("a leaver who was renamed, deleted and replaced loses the rule under their last address", async () => {
  const { sandbox, up, run, cy } = await stack();
  await up(BO_LEAVES);
  sandbox.renameUser(BO, ALBERT);
  await up(BO_LEAVES);
  cy.set(`user:${ALBERT}`, "writer");
  sandbox.deleteUser(ALBERT);
  sandbox.addUser(BO);
  cy.set(`user:${BO}`, "reader");
  expect((await run(BO_LEAVES)).verdictOf(BO).status).toBe("due");
  expect((await up(BO_LEAVES)).verdictOf(BO).status).toBe("gone");
  expect(cy.roles()).toEqual({ [`user:${BO}`]: "reader" });
});

test("a line for a calendar's own user does not raise a rule under one of their aliases", async () => {
  const { sandbox, up, bo } = await stack();
  bo.set("user:old@example.com", "reader");
  sandbox.addAlias("old@example.com", BO);
  await up({ sets: { all: { select: "users", owner: BO } } });
  expect(bo.roleOf("user:old@example.com")).toBe("reader");
});

async function withReplacedUser() {
  const started = await stack();
  const calendars = { [BO]: { mode: "additive" } };
  await started.up({ calendars });
  started.sandbox.deleteUser(BO);
  return { ...started, calendars, ofNewHire: started.sandbox.addUser(BO) };
}

test("a deleted user's listed calendar does not keep a set's public share on the next holder's", async () => {
  const { up, calendars, ofNewHire } = await withReplacedUser();
  const guards = { public: "reader" };
  await up({ guards, calendars, sets: { all: { select: "users", reader: "public" } } }, [], { allowRemovals: true });
  expect(ofNewHire.roles()).toEqual({ default: "reader" });
  await up({ guards, calendars }, [], { allowRemovals: true });
  expect(ofNewHire.roles()).toEqual({});
});

test("a deleted user's listed calendar does not make a set lower a share on the next holder's", async () => {
  const { up, calendars, ofNewHire } = await withReplacedUser();
  ofNewHire.set(`user:${OPS}`, "owner");
  await up({ calendars, sets: { all: { select: "users", mode: "authoritative", reader: OPS } } });
  expect(ofNewHire.roleOf(`user:${OPS}`)).toBe("owner");
});

test("a successor who does not exist does not keep a leaver open who owns nothing", async () => {
  const { up } = await stack();
  const { verdictOf } = await up({ sets: EVERYTHING, leavers: [{ who: BO, successor: "anna@example.com" }] });
  expect(verdictOf(BO)).toMatchObject({ status: "done", reasons: [expect.stringContaining("does not exist")] });
});

test("a new leaver's line does not offboard whoever had its address before its last holder", async () => {
  const { sandbox, up, run, cy } = await stack();
  const own = sandbox.addCalendar(OWN, {}, { dataOwner: BO });
  await up({ sets: EVERYTHING });
  sandbox.renameUser(BO, ALBERT, { keepsAlias: false });
  cy.set(`user:${ALBERT}`, "writer");
  sandbox.addUser(BO);
  sandbox.deleteUser(BO);
  for (const _round of ["first", "again"]) {
    const { writes, verdictOf } = await run(BO_LEAVES);
    expect([writes, verdictOf(BO)]).toMatchObject([[], { status: "open", reasons: [expect.stringContaining(ALBERT)] }]);
  }
  await up({ sets: EVERYTHING, leavers: [{ who: ALBERT, successor: ANA }] });
  expect([own.dataOwner, cy.roles()]).toEqual([ANA, {}]);
});

test("a held set does not raise a rule under a new address to the role of one under the old", async () => {
  const { sandbox, up, run, ana } = await stack();
  sandbox.switches.renamedUsersRules = "old-address";
  await up({ sets: { one: { select: ANA, owner: BO } } });
  sandbox.renameUser(BO, ALBERT);
  ana.set(`user:${ALBERT}`, "reader");
  expect((await run({ sets: { one: { select: "unit:/Sails", owner: BO } } })).writes).toEqual([]);
});

test("a new leaver's line follows the rename of an account that the policy has bound", async () => {
  const { sandbox, up, cy } = await stack();
  await up({ sets: { ...EVERYTHING, one: { select: CY, writer: BO } } });
  sandbox.renameUser(BO, ALBERT, { keepsAlias: false });
  expect((await up(BO_LEAVES)).next.verdictOf(BO).status).toBe("done");
  expect(cy.roles()).toEqual({});
});

test("the gate does not pass an address that a renamed leaver has left to a new hire", async () => {
  const { sandbox, up, cli } = await stack();
  await up(BO_LEAVES);
  sandbox.renameUser(BO, ALBERT, { keepsAlias: false });
  sandbox.addUser(BO);
  const refusal = { code: 2, stdout: expect.stringContaining(ALBERT) };
  expect(await cli(`leavers p.yaml ${BO} --state state.json`, BO_LEAVES)).toMatchObject(refusal);
  const edited = { sets: EVERYTHING, leavers: [ALBERT] };
  expect((await cli(`leavers p.yaml ${ALBERT} --state state.json`, edited)).code).toBe(0);
});

test("a leaver who is gone does not hide a rule under their address", async () => {
  const { sandbox, up, cy } = await stack();
  cy.set(`user:${BO}`, "writer");
  sandbox.directory.users.get(CY)!.suspended = true;
  await up(BO_LEAVES);
  sandbox.deleteUser(BO);
  sandbox.addUser(BO);
  sandbox.directory.users.get(CY)!.suspended = false;
  expect((await up(BO_LEAVES)).verdictOf(BO).reasons.join()).toMatch(/may be the leaver's.*cy@example.com/);
});

test("a line that is respelt to a deleted leaver's address does not stop sparing its account", async () => {
  const { sandbox, up, run, cy } = await stack();
  const sparing = (except: string) => ({ all: { select: "users", except, reader: OPS } });
  await up({ sets: sparing(CY), leavers: [BO] });
  sandbox.deleteUser(BO);
  sandbox.renameUser(CY, BO);
  expect((await run({ sets: sparing(BO) })).errors.join()).toContain(`CALENDAR_ACL_REBIND=${BO}`);
  await up({ sets: sparing(BO) }, [BO]);
  expect(cy.roles()).toEqual({});
});
