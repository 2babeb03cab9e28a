import { expect, test } from "vitest";
import { FAMILIES } from "./families";
import { loadProduct } from "./product";

/** The mistake; the file and what to replace in it; and the symptom. */
type Mutation = [string, string, string, string, RegExp];

/** Where the search for a rare one starts. It only saves time: any run of seeds that is long enough will do. */
const LATE_SEEDS: Record<string, number> = {
  "a resource that could not be read plans again by itself, and so writes with no note": 4436,
  "a note outlives the deletion of the resource that also holds its calendar": 2269,
  "no list verifies a revocation": 2091,
  "an owner's lowering does not wait for a failed grant": 574,
  "a write with no answer is forgotten": 1121,
  "a 404 confirms a revocation": 1415,
  "a known spelling does not count for none": 392,
  "lowerings do not count toward the total": 629,
};

const OF_CALENDARS: Mutation[] = [
  [
    "additive mode never revokes a deleted line",
    "acl/plan.ts",
    '!record.bySet && standing === "listed"',
    "false",
    /lost its line/,
  ],
  [
    "a failed revocation is forgotten",
    "acl/ledger.ts",
    "[...undone, ...keptForNow]",
    "keptForNow",
    /lost its line|not taken back/,
  ],
  [
    "no list verifies a revocation",
    "reconcile/apply/phases.ts",
    '(isSceptical && status === "made")',
    "false",
    /stayed|not taken back/,
  ],
  [
    "an owner's lowering does not wait for a failed grant",
    "reconcile/apply/phases.ts",
    "whyWait && !isUrgent(change)",
    'whyWait && !isUrgent(change) && !(change.from === "owner" && change.to !== "none")',
    /lost access/,
  ],
  [
    "a changed adopted rule counts as created",
    "acl/ledger.ts",
    "if (old?.before === undefined) return from;",
    'if (old?.before === undefined) return "none";',
    /fell from/,
  ],
  [
    "a raised role is not taken back",
    "acl/ledger.ts",
    "isAbove(role, before) && (!bySet",
    'before === "none" && (!bySet',
    /not taken back/,
  ],
  [
    "taking back restores a role that we lowered",
    "acl/ledger.ts",
    "return isOurs ? lowerOf(live, before) : live;",
    "return before;",
    /gained/,
  ],
  [
    "a killed run's writes are forgotten",
    "pulumi/run/keepers.ts",
    "if (unconfirmed.length > 0) return",
    "if (false) return",
    /lost its line|not taken back/,
  ],
  [
    "a write with no answer is forgotten",
    "reconcile/apply/outcome.ts",
    "attempt.error.mayHaveWritten",
    "false",
    /lost its line|not taken back/,
  ],
  [
    "any 404 means that the calendar is gone",
    "acl/part.ts",
    "actor !== undefined && actor === identity",
    "true",
    /not taken back/,
  ],
  [
    "a 404 confirms a revocation",
    "reconcile/apply/write-rule.ts",
    '? "made" : "unconfirmed"',
    '? "made" : "made"',
    /stayed|not taken back/,
  ],
  [
    "access is taken on the strength of a grant that no list shows",
    "reconcile/apply/apply.ts",
    "await confirm(before, given)",
    "[]",
    /lost access/,
  ],
  [
    "the rule that an alias stands for is revoked",
    "reconcile/apply/apply.ts",
    "!settled.has(scopeKey(change.scope))",
    "true",
    /fell from \w+ to none/,
  ],
  [
    "a known spelling does not count for none",
    "acl/plan.ts",
    ", aliases.get(scopeKey(entry.scope))]",
    "]",
    /is named and stayed|former address|lost its line/,
  ],
  [
    "the first failure ends the run",
    "pulumi/handlers/parts.ts",
    "waiting.some(cannotWait)",
    "false",
    /is named and stayed/,
  ],
  [
    "everybody who gains is mailed",
    "reconcile/apply/write-rule.ts",
    "insert(target, scope, to, notify)",
    "insert(target, scope, to, true)",
    /mailed/,
  ],
  [
    "lowerings do not count toward the total",
    "acl/guards.ts",
    "changes.filter(isRemoval).length",
    'changes.filter((c) => isRemoval(c) && c.to === "none").length',
    /total limit/,
  ],
  ["the state loses what it cannot imply", "state/calendar.ts", "ledger: text,", "", /stayed|not taken back|fell from/],
];

const OF_ORGANISATIONS: Mutation[] = [
  [
    "a listing's silence counts as having left a set",
    "organisation/membership.ts",
    "snapshot.confirmed.has(id) ? false : undefined",
    "false",
    /fell from|gained/,
  ],
  [
    "nobody is ever confirmed to have left a set",
    "reconcile/read/confirm.ts",
    "snapshot.confirmed.add(id).add(user?.address ?? id);",
    "",
    /not taken back|above what its sets allow/,
  ],
  [
    "a short list of an excepted group is believed",
    "reconcile/read/situation.ts",
    "await confirmExceptions(lookup, intent)",
    "[]",
    /gained|fell from/,
  ],
  ["a set lowers a higher role", "acl/plan.ts", 'role === "none" || set === undefined', "true", /fell from/],
  [
    "a set takes back a rule that somebody has changed",
    "acl/ledger.ts",
    "(!bySet || live === role)",
    "true",
    /fell from/,
  ],
  ["the laxest cap wins", "acl/cap.ts", "ROLES.find(", "ROLES.findLast(", /above what its sets allow/],
  [
    "a suspended user's ledger is forgotten",
    "pulumi/run/keepers.ts",
    "if (!hasNothingToSay)",
    "if (!hasNothingToSay && !skipped)",
    /not taken back/,
  ],
  [
    "a line beats a leaver",
    "acl/people.ts",
    "[isLeaver, isLine, isCurrent,",
    "[!isLeaver, isLine, isCurrent,",
    /is named and stayed|gained/,
  ],
  [
    "a leaver's calendar is not handed over",
    "reconcile/apply/transfer.ts",
    "if (!transfer) return unchanged;",
    "return { ...unchanged, takes: transfer ? [] : takes };",
    /not transferred/,
  ],
];

const OF_ACCOUNTS: Mutation[] = [
  [
    "a set grants less beside an AclRule",
    "acl/plan-together.ts",
    "if (rules.length === 0) return part;",
    "return part;",
    /could overwrite/,
  ],
  [
    "a deleted AclRule is read only as its own user",
    "acl/plan-together.ts",
    "asWhoCanRead(item, jobs)",
    "item",
    /a deleted rule stayed/,
  ],
  [
    "a policy goes on without its bindings",
    "organisation/doubts.ts",
    "!lost.includes(policy)",
    "true",
    /without bindings/,
  ],
  ["a respelt line is taken for a deleted user's", "organisation/doubts.ts", "if (former)", "if (false)", /respelt/],
  [
    "the state keeps no bindings",
    "pulumi/handlers/review.ts",
    "packBindings(bindingsOf(run))",
    "undefined",
    /it was taken from/,
  ],
  [
    "a line follows its address to the next holder",
    "organisation/address-book.ts",
    'whereabouts.kind === "handed-on" ? undefined : address',
    "address",
    /gained/,
  ],
  [
    "a line does not follow a renamed account",
    "organisation/address-book.ts",
    'if (whereabouts.kind === "renamed") return whereabouts.account.address;',
    "",
    /not granted|is named and stayed/,
  ],
  [
    "a ledger's record goes by whoever holds its address",
    "organisation/address-book.ts",
    "bindings?.accounts[address] ?? this.#lastKnown(address) ?? ",
    "",
    /not taken back/,
  ],
  [
    "rebinding does nothing",
    "organisation/address-book.ts",
    "delete this.#ofLines[address];",
    ";",
    /not granted|is named and stayed/,
  ],
  [
    "an address that has left the policy stays bound",
    "pulumi/run/keepers.ts",
    "if (!isComplete) return mergeBindings",
    "return mergeBindings",
    /a new line did not mean/,
  ],
  [
    "a leaver's line offboards the next holder of the address",
    "organisation/leavers.ts",
    'identity === "handed-on" || identity === "group"',
    'identity === "group"',
    /fell from/,
  ],
  [
    "a leaver's alias is enough for a transfer",
    "organisation/leavers.ts",
    "if (account && context.book.isAliasOnly(who)) return",
    "if (false) return",
    /it was taken from/,
  ],
  [
    "the next holder of an address under actAs acts",
    "organisation/follow.ts",
    "actAs && (follow(actAs) ?? admin)",
    "actAs && (follow(actAs) ?? actAs)",
    /as the stranger/,
  ],
  [
    "a leaver who owns a calendar is done",
    "organisation/verdicts.ts",
    "...(owned.length > 0 ?",
    "...(false ?",
    /called done, but deleting/,
  ],
  [
    "a suspended leaver is done although their list was never read",
    "organisation/verdicts.ts",
    "reasons.push(describeHiddenList(account));",
    "return reasons;",
    /called done, but deleting/,
  ],
  [
    "a leaver is done although the policy looks only at some calendars",
    "organisation/verdicts.ts",
    "...unseen(leaver, evidence),",
    "",
    /called done, but .* is left on/,
  ],
  [
    "a leaver's groups are overlooked",
    "organisation/verdicts.ts",
    "mayUseGroups(leaver) ? throughGroups",
    "false ? throughGroups",
    /called done, but group:/,
  ],
  [
    "a leaver who was renamed to free the address is gone",
    "organisation/address-book.ts",
    'if (account) return { kind: "renamed"',
    'if (account && !other) return { kind: "renamed"',
    /called gone, but deleting/,
  ],
  [
    "a deleted leaver is never gone",
    "organisation/verdicts.ts",
    'if (identity === "deleted")',
    "if (false)",
    /but they are gone/,
  ],
];

const OF_TROUBLES: Mutation[] = [
  [
    "any other keeping set passes for a deleted one, renamed",
    "acl/gifts.ts",
    "arrived.some(",
    "today.some(",
    /fell from/,
  ],
  ["a held set is applied", "organisation/choices.ts", "verdict && !this.#held.includes(set)", "verdict", /gained/],
  ["a held set's gifts are forgotten", "acl/gifts.ts", "[...today, ...waiting]", "[...today]", /fell from/],
  ["keepOnDelete keeps nothing", "acl/gifts.ts", "gift.isKept && !isUndecided(gift)", "false", /fell from/],
  [
    "every set keeps its work",
    "acl/gifts.ts",
    "gift.isKept && !isUndecided(gift)",
    "!isUndecided(gift)",
    /not taken back/,
  ],
  ["a renamed set that keeps inherits nothing", "acl/gifts.ts", " && !hasHeir(gift)", "", /not taken back/],
  ["a set's expired line revokes a share by hand", "acl/people.ts", "(set && lapsed ?", "(false ?", /fell from/],
  [
    "a listed calendar's mode spares what is above a set's role",
    "acl/plan.ts",
    '(entry && standing !== "listed")',
    "entry",
    /above what its sets allow/,
  ],
  ["a mover counts toward the limit", "acl/guards.ts", " && !isMove", "", /had the run refused/],
  ["a cap counts toward the limit", "acl/guards.ts", 'cause !== "cap" && !isMove', "!isMove", /had the run refused/],
  [
    "a deleted line passes for a move",
    "acl/part.ts",
    "sets.some(([name, keys]) => keys.has(key) && mayHaveGiven(name))",
    "true",
    /passed the calendar's limit/,
  ],
  [
    "a run with a held part succeeds",
    "pulumi/handlers/review.ts",
    "whyIncomplete(run, batch)",
    "undefined",
    /run succeeded/,
  ],
  [
    "one unreadable list stops the run",
    "reconcile/read/lookup.ts",
    "refusals[0] && snapshot.readLists.size === 0",
    "refusals[0]",
    /a quiet run failed/,
  ],
];

const OF_BATCHES: Mutation[] = [
  [
    "a resource that could not be read plans again by itself, and so writes with no note",
    "pulumi/handlers/calendar-acl.ts",
    "const part = partOf(run, id);",
    `let part = partOf(run, id);
     if (part?.failure) {
       const request = { declared: [part.job], holdings: part.job.holding ? [part.job.holding] : [] };
       part = (await require("../../reconcile/plan").makePlan((await session.connect()).client, request)).parts.get(id);
     }`,
    /lost its line|not taken back/,
  ],
  [
    "a note outlives the deletion of the resource that also holds its calendar",
    "pulumi/run/keepers.ts",
    'copy.keeper === "notes" || copy.resource?.group',
    '(copy.keeper === "notes" && !copy.resource) || copy.resource?.group',
    /fell from/,
  ],
];

const ALL = [
  ...OF_BATCHES.map((row) => [...row, "batches"] as const),
  ...OF_CALENDARS.map((row) => [...row, "calendars"] as const),
  ...OF_ORGANISATIONS.map((row) => [...row, "organisations"] as const),
  ...OF_ACCOUNTS.map((row) => [...row, "accounts"] as const),
  ...OF_TROUBLES.map((row) => [...row, "troubles"] as const),
];

test.each(ALL)("the simulation catches it when %s", async (mistake, file, sound, broken, symptom, family) => {
  const product = loadProduct({ file, sound, broken });
  const first = LATE_SEEDS[mistake] ?? 1;
  let caught: string | undefined;
  for (let seed = first; seed < first + 5000 && !caught; seed++)
    caught = (await FAMILIES[family]!(product, seed, "direct")).violations.find((text) => symptom.test(text));
  expect(caught).toMatch(symptom);
  console.log(`${mistake}: caught at ${caught}`);
});
