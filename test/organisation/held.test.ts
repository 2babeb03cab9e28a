import { describe, expect, test } from "vitest";
import type { Sandbox } from "../../provider/sandbox/sandbox";
import { CAL, ROOM } from "../support/google";
import { ANA, BO, CY, EVERYTHING, OPS, stack } from "./stack";

const TEAM = "team@example.com";
const GUEST = "guest@outside.example";
const OPS_READS = { [`user:${OPS}`]: "reader" };
const SUPPORT = { select: "unit:/Support", reader: OPS };

async function withTeam() {
  const made = await stack();
  made.sandbox.directory.groups.set(TEAM, [ANA, BO]);
  return made;
}

describe.each(["select", "except"])("under %s", (key) => {
  test.each([
    ["anna@example.com", `Did you mean "${ANA}"?`],
    [TEAM, `Did you mean "members:${TEAM}"?`],
    ["members:teams@example.com", `Did you mean "${TEAM}"?`],
    [`members:${ANA}`, "That is a user"],
    ["unit:/Salse", 'Did you mean "/Sales"?'],
    ["building:Head Ofice", 'Did you mean "Head Office"?'],
  ])("%s neither shares nor spares in silence, and delays no other set", async (selector, hint) => {
    const { sandbox, run } = await withTeam();
    sandbox.addRoom(ROOM, "Room", "Head Office");
    const faulty = { select: "all", [key]: selector, reader: "domain:example.com" };
    const { text, writes } = await run({ sets: { faulty, support: SUPPORT } });
    expect(text).toContain('The set "faulty" is held');
    expect(text).toContain(hint);
    expect(writes).toEqual([`insert ${CY} user:${OPS}`]);
  });
});

test.each([
  ["users", "ana@exmaple.com", ANA],
  ["rooms", ROOM.replace("room", "rooom"), ROOM],
  ["secondary", CAL.replace("team", "taem"), CAL],
  ["secondary", CAL.replace("google", "gogle"), CAL],
])(
  "an exception to %s that is no calendar, %s, does not share the one that was meant",
  async (select, except, meant) => {
    const { sandbox, run } = await stack();
    sandbox.addRoom(ROOM, "Room", "Head Office");
    sandbox.addCalendar(CAL, {}, { dataOwner: ANA });
    sandbox.lists.of(ANA).set(CAL, {});
    const { text, writes } = await run({ sets: { s: { select, except, reader: OPS } } });
    expect(text).toContain(`Did you mean "${meant}"?`);
    expect(writes).toEqual([]);
  },
);

test.each(["select", "except"])("a user under %s who has since been deleted does not hold the set", async (key) => {
  const { sandbox, up } = await stack();
  const policy = { sets: { s: { select: "users", [key]: key === "select" ? ["users", BO] : BO, reader: OPS } } };
  await up(policy);
  sandbox.deleteUser(BO);
  const joiner = sandbox.addUser("di@example.com");
  const { text } = await up(policy);
  expect(text).toMatch(/warning: .*bo@example.com/);
  expect([text.includes("held"), joiner.roles()]).toEqual([false, OPS_READS]);
});

const BREAKS: Record<string, (sandbox: Sandbox) => object | undefined> = {
  "its group is deleted": (sandbox) => void sandbox.deleteGroup(TEAM),
  "its group is hidden": (sandbox) => void sandbox.directory.hiddenGroups.add(TEAM),
  "its unit is misspelt": () => ({ select: "unit:/Salse" }),
  "its selector is of the wrong kind": () => ({ select: "building:Sales" }),
  "its exception is misspelt": () => ({ except: "b0@example.com" }),
};
const RIVALS: Record<string, { sets?: object; calendars?: object }> = {
  "nothing else": {},
  "an authoritative set": { sets: { other: { select: "users", mode: "authoritative" } } },
  "a cap": { sets: { other: { select: "users", cap: { outsiders: "none" } } } },
  "a set that gives less": { sets: { other: { select: "unit:/Sales", freeBusyReader: GUEST } } },
  "an authoritative calendar": { calendars: { [ANA]: { mode: "authoritative" } } },
};

describe.each(Object.entries(BREAKS))("while %s", (_why, breakIt) => {
  test.each(Object.entries(RIVALS))("a set beside %s gives, takes and forgets nothing", async (_what, rival) => {
    const { sandbox, run, up, ana, bo } = await withTeam();
    const policy = (more: object = {}) => ({
      ...rival,
      sets: { ...rival.sets, team: { select: `members:${TEAM}`, reader: [GUEST, OPS], ...more } },
    });
    await up(policy());
    const broken = breakIt(sandbox);
    for (const edit of [{}, { reader: [GUEST, CY] }, { reader: [], writer: GUEST }]) {
      const { text, writes, errors } = await run(policy({ ...broken, ...edit }));
      expect([text, writes, errors]).toEqual([
        expect.stringContaining('The set "team" is held'),
        [],
        [expect.stringContaining("incomplete")],
      ]);
    }

    await up(policy({ select: "unit:/Sales", reader: [] }));
    expect([ana.roleOf(`user:${OPS}`), bo.roleOf(`user:${OPS}`)]).toEqual(["none", "none"]);
  });

  test("a leaver does not keep what the set gave where another set looks", async () => {
    const { sandbox, run, up, ana } = await withTeam();
    const team = { select: `members:${TEAM}`, reader: CY };
    await up({ sets: { ...EVERYTHING, team } });
    await run({ sets: { ...EVERYTHING, team: { ...team, ...breakIt(sandbox) } }, leavers: [CY] });
    expect(ana.roles()).toEqual({});
  });
});

test("a held set's none revokes nothing, and still bars another set's grant", async () => {
  const { run, ana, bo } = await stack();
  bo.set(`user:${OPS}`, "reader");
  const bar = { select: "unit:/Sales", except: "b0@example.com", none: OPS };
  const { writes } = await run({ sets: { bar, give: { select: [ANA, CY], reader: OPS } } });
  expect([writes, ana.roles(), bo.roles()]).toEqual([[`insert ${CY} user:${OPS}`], {}, OPS_READS]);
});

test.each(Object.entries(BREAKS))("a mover does not wait for another set while %s", async (_why, breakIt) => {
  const { sandbox, run, up, ana } = await withTeam();
  const sales = { select: "unit:/Sales", reader: CY };
  const team = { select: `members:${TEAM}`, reader: OPS };
  await up({ sets: { sales, team } });
  sandbox.directory.move(ANA, "/Support");
  await run({ sets: { sales, team: { ...team, ...breakIt(sandbox) } } });
  expect(ana.roles()).toEqual(OPS_READS);
});

test("one unreadable calendar list neither stops the run nor drops that user's calendars", async () => {
  const { sandbox, run, up } = await stack();
  const team = sandbox.addCalendar(CAL, {}, { dataOwner: ANA });
  sandbox.lists.of(ANA).set(CAL, {});
  const secondary = { select: "secondary", reader: OPS };
  await up({ sets: { secondary } });
  sandbox.directory.users.get(ANA)!.hasUnreadableList = true;
  const { text, writes } = await run({ sets: { secondary, support: SUPPORT } });
  expect([text, writes]).toEqual([expect.stringContaining(`The user ${ANA} is held`), [`insert ${CY} user:${OPS}`]]);
  sandbox.directory.users.get(ANA)!.hasUnreadableList = false;
  await up({ sets: { support: SUPPORT } });
  expect(team.roleOf(`user:${OPS}`)).toBe("none");
});

test("a hidden group that is granted to is not taken for a missing privilege, nor for a deleted group", async () => {
  const { sandbox, up, cy } = await withTeam();
  sandbox.directory.hiddenGroups.add(TEAM);
  const { text } = await up({ sets: { s: { select: CY, reader: `group:${TEAM}` } } });
  expect([text, cy.roles()]).toEqual([expect.stringContaining("unchecked"), { [`group:${TEAM}`]: "reader" }]);
});

test.each(["invalid-account", "unauthorized-client", "bad-request"] as const)(
  "one user's refused token (%s) is skipped, counted and named, and what is due there stays due",
  async (refusal) => {
    const { sandbox, up, ana, bo } = await stack();
    await up({ sets: { s: { select: "all", reader: OPS } } });
    sandbox.accounts.disabled.set(ANA, refusal);
    const { text } = await up({ sets: EVERYTHING });
    expect(text).toContain(`none for ${ANA}`);
    expect([text, ana.roles(), bo.roles()]).toEqual([expect.stringContaining("1 skipped"), OPS_READS, {}]);
    sandbox.accounts.disabled.clear();
    await up({ sets: EVERYTHING });
    expect(ana.roles()).toEqual({});
  },
);

test.each(["users", "groups", "members", "rooms", "buildings", "units"] as const)(
  "a missing privilege for all %s is not taken for one set's trouble",
  async (part) => {
    const { sandbox, run } = await withTeam();
    sandbox.addRoom(ROOM, "Room", "Head Office");
    sandbox.directory.units.add("/Empty");
    sandbox.directory.withheld.add(part);
    const select = [`members:${TEAM}`, "building:Head Office", "unit:/Empty"];
    const { errors, writes } = await run({ sets: { s: { select }, support: SUPPORT } });
    expect([errors.join(), writes]).toEqual([expect.stringContaining("may not read"), []]);
  },
);

test("one group's unreadable members are not taken for a missing privilege", async () => {
  const { sandbox, run } = await withTeam();
  sandbox.directory.groups.set("other@example.com", [CY]);
  sandbox.faults.add({ kind: "notAuthorized", method: "members.list", calendarId: TEAM, times: Infinity });
  const { text, writes } = await run({ sets: { s: { select: `members:${TEAM}`, reader: OPS }, support: SUPPORT } });
  expect([text, writes]).toEqual([expect.stringContaining('The set "s" is held'), [`insert ${CY} user:${OPS}`]]);
});

test("calendar lists that nobody can read are not taken for each user's own trouble", async () => {
  const { sandbox, run } = await stack();
  for (const user of sandbox.directory.users.values()) user.hasUnreadableList = true;
  const { errors, writes } = await run({ sets: { ...EVERYTHING, support: SUPPORT } });
  expect([errors.length > 0, writes]).toEqual([true, []]);
});

test("a sister company's domain is not taken for a missing privilege", async () => {
  const { sandbox, up, cy } = await stack();
  const sister = "di@sister.example";
  sandbox.directory.withheld.add("domains");
  sandbox.faults.add({ kind: "notAuthorized", method: "users.get", calendarId: sister, times: Infinity });
  const guards = { internalDomains: ["example.com", "sister.example"] };
  const { text } = await up({ guards, sets: { s: { select: CY, reader: sister } } });
  expect([text, cy.roles()]).toEqual([expect.stringContaining("unchecked"), { [`user:${sister}`]: "reader" }]);
});

test("a group under leavers does not lose its rules, nor keep a real leaver waiting", async () => {
  const { run, cy } = await withTeam();
  cy.set(`group:${TEAM}`, "reader");
  cy.set(`user:${BO}`, "reader");
  const { text } = await run({ sets: EVERYTHING, leavers: [TEAM, BO] });
  expect(text).toContain(`The group ${TEAM} is held`);
  expect(cy.roles()).toEqual({ [`group:${TEAM}`]: "reader" });
});

test("a held set shields no calendar that it never chose from a cap, and keeps what it found on its own", async () => {
  const { up, run, ana, cy } = await stack();
  const policy = (select: string) => ({
    guards: { public: "reader" },
    sets: { all: { select: "users", cap: { public: "none" } }, open: { select, reader: "public" } },
  });
  ana.set("default", "reader");
  await up(policy("unit:/Sales"));
  cy.set("default", "reader");
  for (const _round of ["first", "again"]) await run(policy("unit:/Salse"));
  expect([ana.roleOf("default"), cy.roleOf("default")]).toEqual(["reader", "none"]);
});

test("a leaver does not wait for the only set to be mended, and is not gone meanwhile", async () => {
  const { sandbox, up, run, ana } = await withTeam();
  const sets = { everything: { select: "all", except: `members:${TEAM}` } };
  sandbox.directory.groups.set(TEAM, [OPS]);
  ana.set(`user:${CY}`, "writer");
  await up({ sets, leavers: [{ who: CY, until: "2099-01-01" }] });
  sandbox.deleteGroup(TEAM);
  sandbox.deleteUser(CY);
  await run({ sets, leavers: [CY] });
  expect([ana.roles(), (await run({ sets, leavers: [CY] })).verdictOf(CY).status]).toEqual([{}, "open"]);
});

test("a grant to nobody in one set does not keep a calendar public under another's cap", async () => {
  const { run, ana } = await stack();
  ana.set("default", "reader");
  await run({
    sets: { all: { select: "users", cap: { public: "none" } }, one: { select: "users", reader: "nobody@example.com" } },
  });
  expect(ana.roles()).toEqual({});
});

test("a typo in a selected room's id takes nothing back from the room", async () => {
  const { sandbox, up, run } = await stack();
  const room = sandbox.addRoom(ROOM, "Room", "Head Office");
  await up({ sets: { s: { select: ROOM, reader: OPS } } });
  const { text } = await run({ sets: { s: { select: ROOM.replace("room", "rooom"), reader: OPS } } });
  expect([room.roles(), text]).toEqual([OPS_READS, expect.stringContaining(`Did you mean "${ROOM}"?`)]);
});

test("a group that is deleted and made again holds its set until it is bound again", async () => {
  const { sandbox, up, run, ana, cy } = await withTeam();
  const policy = { sets: { s: { select: `members:${TEAM}`, reader: OPS } } };
  await up(policy);
  sandbox.deleteGroup(TEAM);
  sandbox.directory.groups.set(TEAM, [CY]);
  expect((await run(policy)).writes).toEqual([]);
  await up(policy, [TEAM]);
  expect([ana.roles(), cy.roles()]).toEqual([{}, OPS_READS]);
});

test("deleting an excepted calendar does not hold its set", async () => {
  const { sandbox, up, ana } = await stack();
  sandbox.addCalendar(CAL, {}, { dataOwner: BO });
  const policy = { sets: { all: { select: "all", except: CAL, cap: { public: "none" } } } };
  await up(policy);
  sandbox.calendars.delete(CAL);
  ana.set("default", "reader");
  await up(policy);
  expect(ana.roles()).toEqual({});
});

test("a new set with a typo keeps no calendar public", async () => {
  const { up, run, cy } = await stack();
  const all = { select: "users", cap: { public: "none" } };
  await up({ sets: { all } });
  cy.set("default", "reader");
  await run({ sets: { all, open: { select: "unit:/Salse", ignore: "public" } } });
  expect(cy.roles()).toEqual({});
});

test.each(["none", "ignore"])("a typo under %s does not pass in silence", async (key) => {
  const { up } = await stack();
  expect((await up({ sets: { s: { select: "users", [key]: "boo@example.com" } } })).text).toContain(
    `Did you mean ${BO}?`,
  );
});

test("a set whose excepted group is deleted shields nothing on the calendars that it excepted", async () => {
  const { sandbox, up, run, ana } = await withTeam();
  const open = { select: "users", except: `members:${TEAM}`, reader: GUEST };
  const policy = { sets: { open, all: { select: "users", cap: { outsiders: "none" } } } };
  await up(policy);
  sandbox.deleteGroup(TEAM);
  ana.set(`user:${GUEST}`, "writer");
  await run(policy);
  expect(ana.roles()).toEqual({});
});

test.each(["hidden", "deleted"])(
  "a %s group that is selected without members: does not pass for a deleted user",
  async (fate) => {
    const { sandbox, up, run, ana } = await stack();
    const group = "sales@example.com";
    sandbox.directory.groups.set(group, [ANA]).set("other@example.com", [BO]);
    const lines = { writer: OPS, reader: `group:${group}` };
    await up({ sets: { sales: { select: ANA, ...lines } } });
    if (fate === "hidden") sandbox.directory.hiddenGroups.add(group);
    else sandbox.deleteGroup(group);
    expect((await run({ sets: { sales: { select: group, writer: OPS } } })).errors).not.toEqual([]);
    expect(ana.roleOf(`user:${OPS}`)).toBe("writer");
  },
);

test.each(["unavailable", "notAuthorized"] as const)(
  "an outage (%s) does not make a misspelt exception pass for a calendar",
  async (kind) => {
    const { sandbox, run } = await stack();
    const [room, typo] = ["board@resource.calendar.google.com", "bord@resource.calendar.google.com"];
    const board = sandbox.addRoom(room, "Board", "Head Office");
    sandbox.faults.add({ kind, calendarId: typo, times: Infinity });
    await run({ sets: { rooms: { select: "rooms", except: typo, reader: OPS } } });
    expect(board.roles()).toEqual({});
  },
);
