/**
 * What happens to three new people once a history has settled. Each event has one right outcome, which is checked
 * directly, in whatever state and with whatever switches the history has left behind.
 */
import type { Sandbox } from "../../../provider/sandbox/sandbox";
import { diceOf } from "../dice";
import type { Engine } from "../engine";
import { ADMIN } from "./history";

const GIL = "gil@example.com";
const HAL = "hal@example.com";
const IDA = "ida@example.com";
const OF_GIL = "gil@group.calendar.google.com";

interface Stage {
  sandbox: Sandbox;
  /** Applies a policy whose one set selects everything, beside a rule that makes Hal a writer. Returns the leaver's status. */
  up(lines?: { reader?: string[]; leaver?: object; admin?: string; rule?: object }): Promise<string | undefined>;
  /** Gives the address to a new account, by renaming or deleting its holder. */
  handOn(address: string): void;
  /** As a move of the policy to another stack does. */
  dropReviews(): void;
  check(isTrue: boolean, otherwise: string): void;
}

const EPILOGUES = [
  newLine,
  returningLine,
  newLeaver,
  restoredAccount,
  lateCalendar,
  newManager,
  leavingAdmin,
  replacedLeaver,
  respeltLine,
  lostBindings,
  ruleBesideSet,
  ruleOfLeaver,
];

/** Returns the violations. Its dice are its own, so that the history stays as it is. */
export async function playEpilogue(seed: number, sandbox: Sandbox, engine: Engine, endpoint: string) {
  const { pick, oneIn } = diceOf(seed + 2 ** 41);
  const violations: string[] = [];
  const command = { endpoint, actAs: "", allowRemovals: true, continueOnError: oneIn(2), isKilled: () => false };
  sandbox.onDone = undefined;
  for (const user of sandbox.directory.users.values()) user.suspended = false;
  for (const address of [GIL, HAL, IDA]) sandbox.addUser(address);
  await pick(EPILOGUES)({
    sandbox,
    async up({ reader = [], leaver, admin = ADMIN, rule } = {}) {
      const sets = { everything: { select: ["all"], reader } };
      const policy = { directory: { actAs: admin }, sets, leavers: leaver ? [leaver] : [] };
      const rules = rule
        ? [{ scope: { type: "user", value: HAL }, role: "writer", sendNotifications: false, ...rule }]
        : [];
      await engine.up({ policy, rules }, command);
      return engine.plan?.leavers?.[0]?.status;
    },
    handOn(address) {
      if (oneIn(2)) sandbox.deleteUser(address);
      else sandbox.renameUser(address, `former-${address}`, { keepsAlias: false });
      sandbox.addUser(address);
    },
    dropReviews() {
      for (const [path, { external }] of engine.state) if (external) engine.state.delete(path);
    },
    check(isTrue, otherwise) {
      if (!isTrue) violations.push(otherwise);
    },
  });
  return violations;
}

function roleOf(sandbox: Sandbox, calendarId: string, address: string) {
  return sandbox.calendars.get(calendarId)?.roleOf(`user:${address}`);
}

async function newLine({ sandbox, up, handOn, check }: Stage) {
  await up();
  handOn(GIL);
  await up({ reader: [GIL] });
  check(roleOf(sandbox, HAL, GIL) === "reader", "a new line did not mean the address's present holder");
}

async function returningLine(stage: Stage) {
  await stage.up({ reader: [GIL] });
  await newLine(stage);
}

async function newLeaver({ sandbox, up, handOn, check }: Stage) {
  await up();
  handOn(GIL);
  sandbox.addCalendar(OF_GIL, {}, { dataOwner: GIL });
  sandbox.calendars.get(HAL)!.set(`user:${GIL}`, "writer");
  for (const run of ["first", "second"]) {
    const status = await up({ leaver: { who: GIL, successor: IDA } });
    check(status === "open", `a new leaver whose address has changed hands is ${status} in the ${run} run`);
  }
  const isSpared = roleOf(sandbox, HAL, GIL) === "writer" && sandbox.calendars.get(OF_GIL)?.dataOwner === GIL;
  check(isSpared, "a new leaver's line offboarded the next holder of the address");
}

async function restoredAccount({ sandbox, up, check }: Stage) {
  await up({ reader: [GIL, HAL] });
  const restore = sandbox.deleteUser(GIL);
  await up({ reader: [HAL] });
  check(roleOf(sandbox, IDA, GIL) === "none", "a deleted grantee's rule stayed");
  await up();
  restore();
  await up();
  check(roleOf(sandbox, GIL, HAL) === "none", "what a set gave on a restored user's calendar stayed");
}

async function lateCalendar({ sandbox, up, check }: Stage) {
  await up({ leaver: { who: GIL, until: "2099-01-31", successor: IDA } });
  sandbox.addCalendar(OF_GIL, {}, { dataOwner: GIL });
  sandbox.directory.users.get(GIL)!.suspended = true;
  const leaver = { who: GIL, successor: IDA };
  check((await up({ leaver })) === "open", "a suspended leaver is not open, although they own a calendar made late");
  sandbox.directory.users.get(GIL)!.suspended = false;
  await up({ leaver });
  sandbox.directory.users.get(GIL)!.suspended = true;
  check((await up({ leaver })) === "done", "restoring a suspended leaver for one run did not make them done");
}

async function newManager({ sandbox, up, handOn, check }: Stage) {
  sandbox.directory.users.get(GIL)!.manager = HAL;
  sandbox.addCalendar(OF_GIL, {}, { dataOwner: GIL });
  await up();
  handOn(HAL);
  for (const run of ["first", "second"]) {
    await up({ leaver: { who: GIL, successor: "manager" } });
    const isKept = sandbox.calendars.get(OF_GIL)?.dataOwner !== HAL;
    check(isKept, `the next holder of the manager's address got a calendar in the ${run} run`);
    if (!isKept) return;
  }
}

async function leavingAdmin({ sandbox, up, check }: Stage) {
  sandbox.directory.superAdmins.add(GIL);
  const leaver = { who: GIL, successor: IDA };
  await up({ admin: GIL });
  check((await up({ admin: GIL, leaver })) === "open", "the directory's admin is a leaver, and is not open");
  await up({ leaver });
  check((await up({ leaver })) === "done", "a former admin of the directory is not done");
}

async function replacedLeaver({ sandbox, up, handOn, check }: Stage) {
  const leaver = { who: GIL, successor: IDA };
  await up({ leaver });
  handOn(GIL);
  sandbox.addCalendar(OF_GIL, {}, { dataOwner: GIL });
  check((await up({ leaver })) !== "done", "an address is done, although deleting it would delete its next holder");
}

async function respeltLine({ sandbox, up, check }: Stage) {
  await up({ reader: [HAL], leaver: { who: GIL } });
  sandbox.deleteUser(GIL);
  sandbox.renameUser(HAL, GIL);
  await up({ reader: [GIL] });
  const isKept = [GIL, HAL].some((address) => roleOf(sandbox, IDA, address) === "reader");
  check(isKept, "a line that was respelt to a deleted user's address lost its access");
}

async function lostBindings({ sandbox, up, handOn, dropReviews, check }: Stage) {
  const leaver = { who: GIL, successor: IDA };
  await up({ leaver });
  handOn(GIL);
  sandbox.addCalendar(OF_GIL, {}, { dataOwner: GIL });
  dropReviews();
  await up({ leaver });
  check(sandbox.calendars.get(OF_GIL)?.dataOwner === GIL, "without bindings, the next holder was offboarded");
}

async function ruleBesideSet({ sandbox, up, check }: Stage) {
  await up();
  sandbox.resetCounts();
  await up({ reader: [HAL], rule: { calendarId: GIL, actAs: GIL } });
  // Pulumi may carry the two out in either order, so there must be only the rule's.
  const writes = sandbox.writes.filter(({ calendarId, ruleId }) => calendarId === GIL && ruleId === `user:${HAL}`);
  check(writes.length === 1 && roleOf(sandbox, GIL, HAL) === "writer", "a set's grant could overwrite a rule's");
}

async function ruleOfLeaver({ sandbox, up, check }: Stage) {
  sandbox.addCalendar(OF_GIL, {}, { dataOwner: GIL });
  const rule = { calendarId: OF_GIL, actAs: GIL };
  const leaver = { who: GIL, successor: IDA };
  await up({ rule });
  await up({ rule, leaver });
  check(roleOf(sandbox, OF_GIL, HAL) === "writer", "a rule's grant went with the user who made it");
  await up({ leaver });
  check(roleOf(sandbox, OF_GIL, HAL) === "none", "a deleted rule stayed because the user who made it has left");
}
