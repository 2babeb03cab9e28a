/**
 * Turns what a policy and its sets say of one calendar into one entry for each rule: addresses become those that Google
 * has, leavers lose their rules, and a calendar that a leaver owns goes to the successor.
 */
import { NO_SETS, withGifts } from "./gifts";
import type { Job } from "./jobs";
import { giftsIn, type Ledger, mergeLedgers } from "./ledger";
import type { Desired, Entry, Existing, People, Rule, Transfer } from "./model";
import { higherOf, isAbove, lowerOf, type Role, rank } from "./roles";
import { byScope, type Scope, scopeKey, spell } from "./scope";

export interface Resolved {
  job: Job;
  /** As the planner is to see it, which is after the transfer. */
  existing: Existing;
  transfer?: Transfer;
  /** Each is a grant that has failed before it was sent. */
  missing: string[];
  errors: string[];
  warnings: string[];
}

/** What the Directory and the live rules say of addresses, on one calendar. */
interface Known {
  people: People;
  live: ReadonlyMap<string, Rule>;
}

export function resolvePeople(job: Job, existing: Existing): Resolved {
  const { people, desired } = job;
  if (!people)
    return { job: { ...job, ledger: withGifts(job.ledger, desired) }, existing, missing: [], errors: [], warnings: [] };
  const known: Known = { people, live: byScope(existing.rules) };
  const { transfer, errors, warnings } = successionOf(job, existing, people);

  const ledger = respelt(job.ledger, known);
  const winners = winnersOf(
    [...desired.entries, ...entriesOfHeldSets(desired, ledger, known), ...entriesOfLeavers(desired.calendarId, people)],
    people,
  );
  if (transfer) {
    const scope = `user:${transfer.to}`;
    winners.set(scope, { scope, role: "owner", set: "leavers", gifts: winners.get(scope)?.gifts, isImplied: true });
  }
  const all = [...winners.values()].flatMap((entry) =>
    entry.role === "none" ? revocationsFor(entry, known) : grantsFor(entry, desired.calendarId, known),
  );
  const { entries = [], expired } = Object.groupBy(all, ({ set, lapsed }) => (set && lapsed ? "expired" : "entries"));
  const missing = [...winners.values()]
    .filter(({ scope, role }) => isAbove(role, liveRole(realScope(scope, people), known)))
    .map(({ scope }) => people.accounts.get(scope)?.missing?.problem)
    .filter((message) => message !== undefined);

  const withSets = withGifts(ledger, { ...desired, entries });
  const isHandingOver = transfer !== undefined && job.actsAsOwner === true;
  const dataOwner = transfer ? undefined : existing.dataOwner;
  return {
    job: {
      ...job,
      desired: {
        ...desired,
        entries: withWaitingGifts(entries, withSets),
        expired,
        actAs: isHandingOver ? transfer.to : desired.actAs,
      },
      ledger: withSets,
    },
    existing: { ...existing, dataOwner, actor: isHandingOver ? undefined : existing.actor },
    transfer,
    missing,
    errors,
    warnings,
  };
}

/** A write replaces its rule's record, which must go on naming the sets that are held or undecided. */
function withWaitingGifts(entries: readonly Entry[], { records }: Ledger): Entry[] {
  const known = byScope(records);
  return entries.map((entry) => ({ ...entry, gifts: known.get(scopeKey(entry.scope))?.bySet ?? entry.gifts }));
}

/** A held set gives and takes nothing, so it asks for what it gave, or may give, only as far as that is there. */
function entriesOfHeldSets({ sets = NO_SETS }: Desired, ledger: Ledger, known: Known): Entry[] {
  const given = giftsIn(ledger).filter(({ set }) => sets.held.includes(set));
  const floors = [...(sets.floors ?? []), ...given].map(({ scope, set, role }): Entry => {
    const live = liveSpellings(scope, known).map((spelling) => liveRole(spelling, known));
    return { scope, set, role: lowerOf(role, live.reduce(higherOf, "none")) as Role, notify: false, isFloor: true };
  });
  return floors.filter(({ role }) => role !== "none");
}

/** A `none` for each leaver, except on their own primary calendar. */
function entriesOfLeavers(calendarId: string, people: People): Entry[] {
  return people.leavers
    .filter(({ scope }) => !isOwnUser(scope, calendarId, people))
    .map(({ scope, reason }) => ({ scope, reason, role: "none", isLeaver: true, isImplied: true }));
}

/** An entry with the role `none` covers the account's live rules under all its spellings. */
function revocationsFor(entry: Entry, known: Known): Entry[] {
  const implied = liveSpellings(entry.scope, known).map((scope) => ({ ...entry, scope, isImplied: true }));
  if (entry.isLeaver) return implied;
  const real = realScope(entry.scope, known.people);
  return [{ ...entry, scope: real }, ...implied.filter(({ scope }) => scope !== real)];
}

/** A grant goes to the account's live rules under any spelling, or else to its real address. */
function grantsFor(entry: Entry, calendarId: string, known: Known): Entry[] {
  const scopes = liveSpellings(entry.scope, known);
  // An address that does not exist gets nothing, and neither does the calendar's own user, whose alias may change
  // hands. But a rule that either has may stay or be lowered.
  const getsNothing =
    known.people.accounts.get(entry.scope)?.missing || isOwnUser(entry.scope, calendarId, known.people);
  if (getsNothing || entry.isFloor)
    return scopes.map((scope) => ({ ...entry, scope, role: lowerOf(entry.role, liveRole(scope, known)) as Role }));
  if (scopes.length === 0) return [{ ...entry, scope: realScope(entry.scope, known.people) }];
  return scopes.map((scope) => ({ ...entry, scope }));
}

/** One entry for each account, by the key of its real scope. Of two that weigh the same, the first wins. */
function winnersOf(entries: readonly Entry[], people: People): Map<string, Entry> {
  const winners = new Map<string, Entry>();
  for (const entry of entries) {
    const key = realKey(entry.scope, people);
    const rival = winners.get(key);
    const winner = !rival || beats(entry, rival) ? entry : rival;
    winners.set(key, rival ? { ...winner, gifts: [...(rival.gifts ?? []), ...(entry.gifts ?? [])] } : winner);
  }
  return winners;
}

/** The first weight that differs decides. */
function beats(entry: Entry, rival: Entry): boolean {
  const ofRival = weightsOf(rival);
  const differences = weightsOf(entry).map((weight, index) => weight - (ofRival[index] ?? 0));
  return (differences.find((difference) => difference !== 0) ?? 0) > 0;
}

/** The weightiest claim comes first: a leaver beats a line, and a line a set. At last, the higher role wins. */
function weightsOf({ isLeaver = false, set, lapsed, team, role }: Entry): number[] {
  const isLine = !set;
  const isCurrent = !lapsed;
  const isLineWithoutTeam = isLine && !team;
  // A `none` that reaches a calendar's line through a team has no more weight than the team's other roles.
  const isFirmNone = role === "none" && (!isLine || !team);
  const claims = [isLeaver, isLine, isCurrent, isLineWithoutTeam, isFirmNone];
  return [...claims.map(Number), rank(role)];
}

/** What becomes of the calendar if its data owner is a leaver. */
function successionOf(
  { desired }: Job,
  { dataOwner }: Existing,
  people: People,
): Pick<Resolved, "transfer" | "errors" | "warnings"> {
  const ownerKey = dataOwner && realKey(`user:${dataOwner}`, people);
  const succession = people.leavers.find(({ scope }) => realKey(scope, people) === ownerKey)?.succession;
  if (!dataOwner || !succession) return { errors: [], warnings: [] };
  if (succession.kind === "not-arranged") {
    const warning = `Deleting the account of ${dataOwner} would destroy this calendar, which they own. ${succession.remedy}`;
    return { errors: [], warnings: [warning] };
  }
  if (succession.kind === "impossible") {
    const error = `Cannot transfer it from ${dataOwner}, so deleting that account would destroy it. ${succession.remedy}`;
    return { errors: [error], warnings: [] };
  }
  const transfer = { from: dataOwner, to: succession.to, actAs: people.admin?.actAs, actAsBefore: desired.actAs };
  return { transfer, errors: [], warnings: succession.cautions };
}

/** A record follows its rule to a user's new address. The Directory is surer of aliases than the ledger's memory. */
function respelt(ledger: Ledger, known: Known): Ledger {
  const { accounts } = known.people;
  const follow = <Item extends { scope: Scope }>(item: Item): Item => {
    const scopes = liveSpellings(item.scope, known);
    return scopes.includes(item.scope) ? item : { ...item, scope: scopes[0] ?? item.scope };
  };
  const records = ledger.records.map((record) =>
    accounts.has(record.scope) ? { ...follow(record), aliases: undefined } : record,
  );
  const subscribed = ledger.subscribed?.map((address) =>
    spell(accounts.get(`user:${address}`)?.spellings[0] ?? `user:${address}`),
  );
  return mergeLedgers(
    { ...ledger, records, unconfirmed: ledger.unconfirmed.map(follow), subscribed },
    { records: [], unconfirmed: [] },
  );
}

function isOwnUser(scope: Scope, calendarId: string, people: People): boolean {
  return realKey(scope, people) === realKey(`user:${calendarId}`, people);
}

function spellingsOf(scope: Scope, { accounts }: People): Scope[] {
  return accounts.get(scopeKey(scope))?.spellings ?? [scope];
}

function liveSpellings(scope: Scope, { people, live }: Known): Scope[] {
  return spellingsOf(scope, people).filter((other) => live.has(scopeKey(other)));
}

function liveRole(scope: Scope, { live }: Known): string {
  return live.get(scopeKey(scope))?.role ?? "none";
}

function realScope(scope: Scope, people: People): Scope {
  return spellingsOf(scope, people)[0] ?? scope;
}

function realKey(scope: Scope, people: People): string {
  return scopeKey(realScope(scope, people));
}
