/** Who gets a leaver's calendars. */
import { expect, test } from "vitest";
import { ANA, BO, BO_LEAVES, CY, EVERYTHING, OPS, OWN, stack } from "./stack";

const leaving = (...leavers: unknown[]) => ({ sets: EVERYTHING, leavers });

async function withOwner() {
  const world = await stack();
  const { sandbox } = world;
  const reportsTo = (who: string, manager: string) => Object.assign(sandbox.directory.users.get(who)!, { manager });
  return { ...world, reportsTo, own: sandbox.addCalendar(OWN, {}, { dataOwner: BO }) };
}

test.each([CY, "cyrus@example.com"])("a successor who has left too is not made owner as %s", async (successor) => {
  const { sandbox, own, up } = await withOwner();
  sandbox.addAlias("cyrus@example.com", CY);
  const { writes } = await up(leaving({ who: BO, successor }, { who: CY, successor: ANA, until: "2020-01-01" }));
  expect([own.dataOwner, own.roles()]).toEqual([ANA, { [`user:${ANA}`]: "owner" }]);
  expect(writes.filter((write) => write.includes(CY))).toEqual([]);
});

test("a successor who has left and is deleted does not break the chain", async () => {
  const { sandbox, own, up } = await withOwner();
  await up(leaving({ who: CY, successor: ANA }));
  sandbox.deleteUser(CY);
  await up(leaving({ who: BO, successor: CY }, { who: CY, successor: ANA }));
  expect(own.dataOwner).toBe(ANA);
});

test("a successor whose last day has not come is not passed over", async () => {
  const { own, up } = await withOwner();
  await up(leaving({ who: BO, successor: CY }, { who: CY, successor: ANA, until: "2099-01-01" }));
  expect(own.dataOwner).toBe(CY);
});

test.each([
  ["has left with no successor", CY],
  ["has left and reports to the leaver", { who: CY, successor: "manager" }],
])("a manager who %s gets nothing, and the leaver is not done", async (_how, other) => {
  const { own, reportsTo, run } = await withOwner();
  reportsTo(BO, CY);
  reportsTo(CY, BO);
  const { writes, verdictOf } = await run(leaving({ who: BO, successor: "manager" }, other));
  expect([writes, own.dataOwner]).toEqual([[], BO]);
  expect(verdictOf(BO).status).toBe("open");
});

test("a successor who is the leaver's own alias is an error, and not a transfer on every run", async () => {
  const { sandbox, run } = await withOwner();
  sandbox.addAlias("robert@example.com", BO);
  const { errors, writes } = await run(leaving({ who: BO, successor: "robert@example.com" }));
  expect(writes).toEqual([]);
  expect(errors.join("\n")).toContain("robert@example.com");
});

test("an alias that was never bound does not cost its account a calendar, and the warning asks who has left", async () => {
  const { sandbox, own, cy, run } = await withOwner();
  sandbox.addAlias("ben@example.com", BO);
  cy.set(`user:${BO}`, "reader");
  const { text, verdictOf } = await run(leaving({ who: "ben@example.com", successor: ANA }));
  expect([own.dataOwner, cy.roles()]).toEqual([BO, {}]);
  expect(text).toMatch(/bo@example.com.*left/);
  expect(verdictOf("ben@example.com").status).not.toBe("done");
  await run(leaving({ who: "ben@example.com", successor: ANA }));
  expect(own.dataOwner, "nor in the run after").toBe(BO);
});

test("manager is read from the Directory, and not as an address", async () => {
  const { sandbox, own, reportsTo, up } = await withOwner();
  sandbox.addAlias("boss@example.com", CY);
  reportsTo(BO, "Boss@example.com");
  expect((await up(leaving({ who: BO, successor: "manager" }))).text).toContain(`transfer from ${BO} to ${CY}`);
  expect(own.dataOwner).toBe(CY);
});

test("a manager who has left too is not made owner", async () => {
  const { own, reportsTo, up } = await withOwner();
  reportsTo(BO, CY);
  reportsTo(CY, OPS);
  await up(leaving({ who: BO, successor: "manager" }, { who: CY, successor: "manager" }));
  expect([own.dataOwner, own.roles()]).toEqual([OPS, { [`user:${OPS}`]: "owner" }]);
});

test.each([undefined, BO, "nobody@example.com", "boss@outside.example"])(
  "a leaver whose manager is %s keeps the calendar and is not done",
  async (manager) => {
    const { own, reportsTo, run } = await withOwner();
    if (manager) reportsTo(BO, manager);
    const { writes, verdictOf } = await run(leaving({ who: BO, successor: "manager" }));
    expect([writes, own.dataOwner]).toEqual([[], BO]);
    expect(verdictOf(BO).status).toBe("open");
    expect(verdictOf(BO).reasons.join("\n")).toContain(manager ?? "manager");
  },
);

test("a transfer from a suspended owner is not planned without a warning", async () => {
  const { sandbox, run } = await withOwner();
  sandbox.lists.of(ANA).set(OWN, {});
  sandbox.calendars.get(OWN)!.set(`user:${ANA}`, "reader");
  sandbox.directory.users.get(BO)!.suspended = true;
  expect((await run(BO_LEAVES)).text).toMatch(/Google.*transfer|[Tt]ransfer.*Google/);
});

test("a transfer that fails does not make a destroy revoke what a set keeps for the successor", async () => {
  const { sandbox, up, run, destroy } = await stack();
  const own = sandbox.addCalendar(OWN, {}, { dataOwner: BO });
  const sets = { all: { select: "all", owner: ANA, keepOnDelete: true } };
  await up({ sets });
  sandbox.faults.add({ kind: "forbidden", method: "transfer" });
  await run({ sets, leavers: [{ who: BO, successor: ANA }] });
  await destroy();
  expect(own.roleOf(`user:${ANA}`)).toBe("owner");
});
