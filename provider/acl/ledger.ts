/**
 * The ledger: what earlier runs did to one calendar, which its live rules cannot tell.
 *
 * A run opens it against the live rules, enters each write, and closes it. A record whose line is gone is due: it stays
 * until its rule has been taken back, so being due needs no flag that could fall out of step with the policy.
 */
import { compareText } from "../input/order";
import type { LedgerBindings } from "./bindings";
import type { CalendarPlan, Desired, Entry, Gift, KeptReason, Rule, Standing } from "./model";
import { isAbove, lowerOf } from "./roles";
import { byScope, keysOf, type Scope, scopeKey, uniqueScopes } from "./scope";

export interface LedgerRecord {
  /** As Google stores it. */
  scope: Scope;
  /** What the policy gave. With `none` it gave nothing, and the record only remembers spellings. */
  role: string;
  /** The role before our first write, `none` if we created the rule. Missing if we adopted it and never wrote. */
  before?: string;
  /** Sets gave it, so it is taken back only while nobody else has changed it. Empty if none is known to give it still. */
  bySet?: readonly Gift[];
  /** Other spellings in the policy that Google is known to store as this scope. */
  aliases?: Scope[];
}

export interface Write {
  scope: Scope;
  from: string;
  to: string;
  bySet?: readonly Gift[];
}

export type Place = "google" | "local";

export interface Ledger {
  records: LedgerRecord[];
  /** Writes that may have been made, by a run that was killed or got no answer. The next list decides. */
  unconfirmed: Write[];
  /** The users who have had the calendar on their lists. Whoever removes it is left alone. */
  subscribed?: string[];
  /** Grants that were mailed and that Google stored as less. Each run tries them again, without a mail. */
  mailed?: { scope: Scope; role: string }[];
  /** Who last managed the calendar. Only a 404 for that identity means that it is gone. */
  actor?: string;
  place?: Place;
  /** Only with a directory. */
  bindings?: LedgerBindings;
}

export const EMPTY_LEDGER: Ledger = { records: [], unconfirmed: [] };

/** Google's spelling, by the key of the policy's. */
export function aliasesIn({ records }: Ledger): Map<string, Scope> {
  return new Map(
    records.flatMap(({ scope, aliases = [] }) => aliases.map((alias) => [scopeKey(alias), scope] as const)),
  );
}

/** The records, and the writes that may become records. */
export function itemsIn({ records, unconfirmed }: Ledger): (LedgerRecord | Write)[] {
  return [...records, ...unconfirmed];
}

export function giftsIn(ledger: Ledger): (Gift & { scope: Scope })[] {
  return itemsIn(ledger).flatMap(({ scope, bySet = [] }) => bySet.map((gift) => ({ ...gift, scope })));
}

export function hasWorkToTakeBack({ records, unconfirmed }: Ledger): boolean {
  return unconfirmed.length > 0 || records.some(({ role, before = role }) => isAbove(role, before));
}

/** The role that is left when our own work on a rule is undone. It is never above the live one. */
export function takenBack({ role, before = role, bySet }: LedgerRecord, live: string): string {
  const isOurs = isAbove(role, before) && (!bySet || live === role);
  return isOurs ? lowerOf(live, before) : live;
}

/** Brings a stored ledger up to date with the live rules and with who declares each of them today. */
export function openLedger(
  stored: Ledger,
  { entries }: Desired,
  standing: Standing,
  rules: readonly Rule[],
  wanted: readonly Entry[] = [],
): Ledger {
  const lastWanted = byScope(wanted);
  const live = byScope(rules);
  const roleOf = (scope: Scope): string => live.get(scopeKey(scope))?.role ?? "none";
  const made = stored.unconfirmed
    .filter((write) => wasMade(write, roleOf(write.scope)))
    .map((write) => ({ ...write, to: roleOf(write.scope) }));
  const records = byScope(withWrites(stored, made).records);
  for (const [key, record] of records) {
    // A spelling with a rule of its own is no alias.
    const aliases = record.aliases?.filter((alias) => roleOf(alias) === "none");
    if (aliases) records.set(key, withAliases(record, aliases));
  }
  for (const { scope, role, set, gifts = [] } of entries) {
    const key = scopeKey(scope);
    const record = records.get(key);
    if (role === "none") continue;
    if (set === undefined) {
      // Only an edited line catches up, so that a stack whose policy is unchanged previews no change.
      const isEdited = record?.bySet !== undefined || (lastWanted.get(key)?.role ?? role) !== role;
      if (record?.before !== undefined)
        records.set(key, { ...(isEdited ? caughtUp(record, role, roleOf(scope)) : record), bySet: undefined });
      else if (record || live.has(key)) records.set(key, { ...record, scope, role });
    } else if (record && record.role !== "none" && !record.bySet) {
      // Its line is gone, and the set inherits what deleting the line, or dropping the calendar, would have taken.
      const before = standing === "listed" ? "none" : takenBack(record, roleOf(scope));
      records.set(key, { ...record, role: roleOf(scope), before, bySet: gifts });
    }
  }
  return { ...stored, records: [...records.values()], unconfirmed: [] };
}

/** A line that has followed an edit by hand needs no write. A drop must still leave what it would have left. */
function caughtUp(record: LedgerRecord, role: string, live: string): LedgerRecord {
  if (live !== role || record.role === role) return record;
  return { ...record, role, before: takenBack({ ...record, bySet: undefined }, live) };
}

/** Whether the live role shows that an unconfirmed write reached Google. */
function wasMade({ from, to, bySet }: Write, live: string): boolean {
  if (live === to) return true;
  // Google may store less than was asked for. A set must rather take that for an edit by hand.
  return !bySet && isAbove(live, from) && isAbove(to, live);
}

export function withWrites(ledger: Ledger, writes: readonly Write[]): Ledger {
  const records = byScope(ledger.records);
  for (const { scope, from, to, bySet } of writes) {
    const old = records.get(scopeKey(scope));
    const before = to === "none" ? undefined : roleBefore(old, from, bySet !== undefined);
    records.set(scopeKey(scope), { scope, role: to, before, bySet, aliases: old?.aliases });
  }
  return { ...ledger, records: [...records.values()] };
}

/** An edit by hand since our last write moves the starting point: down for a line, either way for a set. */
function roleBefore(old: LedgerRecord | undefined, from: string, bySet: boolean): string {
  if (old?.before === undefined) return from;
  // What a cap or a mode has cut from under a set's role is gone for good.
  if (old.role === from) return old.bySet ? lowerOf(old.before, from) : old.before;
  return bySet ? from : lowerOf(old.before, from);
}

export function withSubscribed(ledger: Ledger, users: readonly string[]): Ledger {
  return users.length > 0
    ? { ...ledger, subscribed: [...new Set([...(ledger.subscribed ?? []), ...users])].sort() }
    : ledger;
}

export function wasMailed({ scope, to }: Pick<Write, "scope" | "to">, { mailed = [] }: Ledger): boolean {
  return mailed.some((one) => scopeKey(one.scope) === scopeKey(scope) && one.role === to);
}

/** Google stores `written` as `stored`. A record under the written spelling is that of a user who has been renamed. */
export function withAlias(ledger: Ledger, written: Scope, stored: Scope): Ledger {
  const records = byScope(ledger.records);
  const renamed = records.get(scopeKey(written));
  const known = records.get(scopeKey(stored));
  const record = known && known.role !== "none" ? known : (renamed ?? { role: "none" });
  const aliases = [written, ...(known?.aliases ?? []), ...(renamed?.aliases ?? [])];
  records.delete(scopeKey(written));
  records.set(scopeKey(stored), withAliases({ ...record, scope: stored }, aliases));
  return { ...ledger, records: [...records.values()] };
}

/**
 * Forgets the aliases among the `granted` scopes, so that the next run asks Google again. An alias that is listed under
 * `none` stays, since no write could learn it anew.
 */
export function withoutAliasesOf(ledger: Ledger, granted: readonly Scope[]): Ledger {
  const keys = keysOf(granted);
  const records = ledger.records.map((record) =>
    withAliases(record, record.aliases?.filter((alias) => !keys.has(scopeKey(alias))) ?? []),
  );
  return { ...ledger, records };
}

/** Forgets each record that no line needs and on which nothing is due. `undone` are the changes that were not made. */
export function closeLedger(
  ledger: Ledger,
  { entries, mode }: Desired,
  { kept }: CalendarPlan,
  undone: readonly { scope: Scope }[],
): Ledger {
  const named = byScope(entries);
  const isGranted = (scope: Scope): boolean => (named.get(scopeKey(scope))?.role ?? "none") !== "none";
  // Another identity, or a transfer, will free such a rule, and additive mode would not know of it then.
  const isProtected = (reason: KeptReason): boolean => reason === "acting-identity" || reason === "data-owner";
  const keptForNow = kept.filter(
    ({ reason }) =>
      reason === "other-spelling" || reason === "not-confirmed" || (mode === "additive" && isProtected(reason)),
  );
  const due = keysOf([...undone, ...keptForNow].map(({ scope }) => scope));
  const records: LedgerRecord[] = [];
  for (const record of ledger.records) {
    const aliases = record.aliases?.filter((alias) => named.has(scopeKey(alias))) ?? [];
    const isNeeded = isGranted(record.scope) || aliases.some(isGranted) || due.has(scopeKey(record.scope));
    if (isNeeded && record.role !== "none") records.push(withAliases(record, aliases));
    else if (aliases.length > 0) records.push(withAliases({ scope: record.scope, role: "none" }, aliases));
  }
  const mailed = ledger.mailed?.filter(({ scope }) => due.has(scopeKey(scope)));
  return { ...ledger, mailed, records: records.sort((a, b) => compareText(a.scope, b.scope)) };
}

/** Where both have a record of one scope, one that knows of a write beats one that does not, and else the first wins. */
export function mergeLedgers(first: Ledger, second: Ledger): Ledger {
  const records = byScope(second.records);
  for (const record of first.records) {
    const key = scopeKey(record.scope);
    if (record.before !== undefined || records.get(key)?.before === undefined) records.set(key, record);
  }
  return {
    records: [...records.values()],
    unconfirmed: [...second.unconfirmed, ...first.unconfirmed],
    subscribed: withSubscribed(first, second.subscribed ?? []).subscribed,
    mailed: first.mailed ?? second.mailed,
    actor: first.actor ?? second.actor,
    place: first.place ?? second.place,
    bindings: first.bindings ?? second.bindings,
  };
}

function withAliases(record: LedgerRecord, aliases: readonly Scope[]): LedgerRecord {
  return { ...record, aliases: aliases.length > 0 ? uniqueScopes(aliases) : undefined };
}
