import { describe, expect, test } from "vitest";
import { people, rulesFor } from "../support/google";
import { ANA, BO, CY, EVERYTHING, OPS, stack } from "./stack";

const DOMAIN = "domain:example.com";
const OVER = "2020-01-01";
const FOUR = people(4).map((address) => address.replace("example.com", "outside.example"));
const onAna = (more: object) => ({ select: ANA, ...more });

describe("above a set's role", () => {
  const sets = { open: onAna({ freeBusyReader: [DOMAIN, "public"] }) };
  const guards = { public: "freeBusyReader" };

  async function raisedByHand(policy: object) {
    const made = await stack();
    await made.up({ guards, sets, ...policy });
    made.ana.set(DOMAIN, "owner");
    made.ana.set("default", "reader");
    return { ...made, ...(await made.up({ guards, sets, ...policy })) };
  }

  test("a listed calendar's authoritative mode is not switched off", async () => {
    const { ana } = await raisedByHand({ calendars: { [ANA]: { mode: "authoritative" } } });
    expect(ana.roles()).toEqual({ [DOMAIN]: "freeBusyReader", default: "freeBusyReader" });
  });

  test("a cap is not switched off, and does not go below that role", async () => {
    const { ana } = await raisedByHand({
      sets: { ...sets, capped: onAna({ cap: { public: "none", domain: "reader" } }) },
    });
    expect(ana.roles()).toEqual({ [DOMAIN]: "reader", default: "freeBusyReader" });
  });

  test.each([
    ["a cap", { sets: { ...sets, capped: onAna({ cap: { public: "none" } }) } }],
    ["a mode", { sets, calendars: { [ANA]: { mode: "authoritative" } } }],
  ])("a share that %s has lowered is no reason to leave what a set gives later", async (_what, lowering) => {
    const { up, destroy, ana } = await stack();
    const open = { guards: { public: "reader" } };
    ana.set("default", "reader");
    await up({ ...open, ...lowering });
    await up({ ...open, ...lowering, sets: { open: onAna({ reader: "public" }) } });
    await destroy();
    expect(ana.roleOf("default")).toBe("freeBusyReader");
  });

  test("a broken guard is not passed over in silence", async () => {
    const { text, writes } = await raisedByHand({});
    expect([text, writes]).toEqual([expect.stringContaining("guards.public"), []]);
  });
});

describe("removal limits", () => {
  test.each([
    ["no other set", {}],
    ["another set", EVERYTHING],
  ])("a mover whom %s chooses does not keep a leaver waiting", async (_which, others) => {
    const { sandbox, up, ana, bo } = await stack();
    const sets = { ...others, sales: { select: "unit:/Sales", reader: FOUR } };
    await up({ sets });
    bo.set(`user:${CY}`, "writer");
    sandbox.directory.move(ANA, "/Support");
    await up({ sets, leavers: [CY] });
    expect([ana.roles(), bo.roles()]).toEqual([{}, rulesFor(FOUR, "reader")]);
  });

  test("one user's outside shares do not make a cap look like a damaged policy", async () => {
    const { up, ana } = await stack();
    for (const address of FOUR) ana.set(`user:${address}`, "reader");
    await up({ sets: { all: { select: "users", cap: { outsiders: "none" } } } });
    expect(ana.roles()).toEqual({});
  });

  test("movers and caps do not escape the total, and the refusal names the leaver who waits", async () => {
    const { sandbox, run, up, cy } = await stack();
    const sets = { sales: { select: "unit:/Sales", reader: FOUR }, all: { select: "all", cap: { public: "none" } } };
    const policy = { sets, guards: { removals: { total: 4 } } };
    await up(policy);
    sandbox.directory.move(ANA, "/Support");
    cy.set("default", "reader");
    cy.set(`user:${BO}`, "reader");
    const { errors, writes } = await run({ ...policy, leavers: [BO] });
    expect([errors.join(), writes]).toEqual([expect.stringMatching(/5 rules.*keep their access: bo@example.com/), []]);
  });

  test.each([
    ["a set", {}],
    ["a set's lines", { sales: { select: "unit:/Sales" } }],
    ["a set, beside one that still chooses its calendars,", EVERYTHING],
  ])("a policy that has lost %s is not taken for movers", async (_what, left) => {
    const { run, up } = await stack();
    await up({ sets: { sales: { select: "unit:/Sales", reader: FOUR } } });
    const { errors, writes } = await run({ sets: { ...left, support: { select: "unit:/Support", reader: OPS } } });
    expect([errors.join(), writes]).toEqual([expect.stringContaining("refusing to revoke 4 of"), []]);
  });

  test.each([
    ["a set", {}],
    ["a set's lines", { sales: { select: "unit:/Sales" } }],
  ])("losing %s is not taken for movers because another set names the same people", async (_what, left) => {
    const { run, up } = await stack();
    const support = { select: "unit:/Support", reader: FOUR };
    await up({ sets: { support, sales: { select: "unit:/Sales", reader: FOUR } } });
    const { errors, writes } = await run({ sets: { support, ...left } });
    expect([errors.join(), writes]).toEqual([expect.stringContaining("refusing to revoke 4 of"), []]);
  });
});

describe("until", () => {
  test("an expired entry does not revoke a share made by hand, then or later", async () => {
    const { up, ana, bo, cy } = await stack();
    const policy = (until: string) => ({ sets: { s: { select: [ANA, BO, CY], reader: { who: OPS, until } } } });
    bo.set(`user:${OPS}`, "reader");
    cy.set(`user:${OPS}`, "freeBusyReader");
    await up(policy("2999-01-01"));
    const { text } = await up(policy(OVER));
    expect([ana, bo, cy].map((one) => one.roleOf(`user:${OPS}`))).toEqual(["none", "reader", "freeBusyReader"]);
    expect(text).toMatch(/has expired\. Rules that stay.*: 2\./);
    ana.set(`user:${OPS}`, "reader");
    expect((await up(policy(OVER))).writes).toEqual([]);
  });

  test("one set's expiry does not take what another gives, and meets no limit", async () => {
    const { up, ana } = await stack();
    const policy = (until: string) => ({
      sets: { brief: onAna({ writer: { who: [OPS, ...FOUR], until } }), lasting: onAna({ reader: OPS }) },
    });
    await up(policy("2999-01-01"));
    await up(policy(OVER));
    expect(ana.roles()).toEqual(rulesFor([OPS], "reader"));
  });
});

describe("keepOnDelete", () => {
  const keeping = onAna({ keepOnDelete: true, reader: [OPS, BO] });
  const plain = onAna({ writer: [BO, CY] });
  const KEPT = rulesFor([OPS, BO], "reader");

  test.each([
    ["dropped first", [{ plain }, EVERYTHING]],
    ["dropped last", [{ keeping }, EVERYTHING]],
    ["dropped together with the other", [{ support: { select: CY } }]],
    ["renamed", [{ renamed: keeping, plain }]],
    ["destroyed", []],
  ])("a set that is %s keeps its own grants and no other's", async (_how, steps) => {
    const { up, destroy, ana } = await stack();
    for (const sets of [{ keeping, plain }, ...steps]) await up({ sets });
    await destroy();
    expect(ana.roles()).toEqual(KEPT);
  });

  test("another set's until does not end what a deleted set has kept", async () => {
    const { up, ana } = await stack();
    await up({ sets: { keeping, twin: keeping } });
    await up({ sets: { twin: keeping } });
    await up({ sets: { twin: { ...keeping, reader: [{ who: OPS, until: OVER }] } } });
    expect(ana.roles()).toEqual(KEPT);
  });

  test("what a mover has kept is not forgotten because another set gave it too", async () => {
    const { sandbox, up, ana } = await stack();
    const sales = { ...keeping, select: "unit:/Sales" };
    await up({ sets: { sales, twin: onAna({ reader: [OPS, BO] }) } });
    sandbox.directory.users.get(ANA)!.unit = "/Support";
    await up({ sets: { sales, twin: onAna({ reader: [OPS, BO] }) } });
    await up({ sets: { sales: { ...sales, reader: BO }, twin: onAna({ reader: BO }) } });
    expect(ana.roles()).toEqual(KEPT);
  });

  test("a renamed set's until still ends what it gave", async () => {
    const { up, ana } = await stack();
    await up({ sets: { keeping } });
    await up({ sets: { renamed: keeping } });
    await up({ sets: { renamed: { ...keeping, reader: [{ who: OPS, until: OVER }] } } });
    expect(ana.roles()).toEqual({});
  });

  test("it does not keep a line that is deleted from the set", async () => {
    const { up, ana } = await stack();
    await up({ sets: { keeping } });
    await up({ sets: { keeping: { ...keeping, reader: OPS } } });
    expect(ana.roles()).toEqual(rulesFor([OPS], "reader"));
  });

  test.each([true, false])("a change to %s is not lost for want of a write", async (keepOnDelete) => {
    const { up, destroy, ana } = await stack();
    await up({ sets: { s: { ...keeping, keepOnDelete: !keepOnDelete } } });
    await up({ sets: { s: { ...keeping, keepOnDelete } } });
    await destroy();
    expect(ana.roles()).toEqual(keepOnDelete ? KEPT : {});
  });
});

test.each([
  ["set", (lines: object) => ({ sets: { s: onAna(lines) } })],
  ["listed calendar", (lines: object) => ({ calendars: { [ANA]: lines } })],
])("an outsider of a %s, whom Google gives less than was asked, is not mailed on every run", async (_of, policy) => {
  const { sandbox, run } = await stack();
  sandbox.switches.externalCap = "stores-capped";
  sandbox.directory.externalLimit = "freeBusyReader";
  const mails: number[] = [];
  for (let runs = 0; runs < 3; runs++) {
    await run(policy({ notify: true, writer: FOUR[0] }));
    mails.push(sandbox.mails.length);
  }
  expect(mails).toEqual([1, 0, 0]);
});
