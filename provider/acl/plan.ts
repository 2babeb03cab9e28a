/**
 * The planner: existing rules and desired entries in, the changes that make them agree out.
 *
 * Rules are matched by scope key, so several live spellings of one address all follow its one entry. What must be
 * left alone is settled before a rule is compared, and is reported as kept.
 */
import { isIgnored } from "./ignore";
import {
  type CalendarPlan,
  type Change,
  type Desired,
  type Entry,
  type Existing,
  type KeptReason,
  type Memory,
  NO_MEMORY,
  type RevokeCause,
  type Rule,
} from "./model";
import { isAbove, rank } from "./roles";
import { compareText, keysOf, SCOPE_TYPES, type Scope, scopeKey, spell, splitScope } from "./scope";
import { asGroup, describeMisspelling, findMisspellings } from "./spelling";

export interface PlanInput {
  desired: Desired;
  existing: Existing;
  memory?: Memory;
  /** Scopes that another resource declares. */
  spared?: readonly Scope[];
  /** The calendar has left the policy: what we created goes, and nothing else. */
  dropped?: boolean;
}

export const KEPT_REASONS: Record<KeptReason, string> = {
  "own-rule": "the calendar's own rule",
  "acting-identity": "the acting identity",
  "data-owner": "the data owner",
  ignored: "ignored",
  additive: "additive mode",
  "unknown-scope-type": "unknown scope type",
  "other-resource": "declared by another resource",
  "other-spelling": "in the policy under another spelling",
};

export function planCalendar(input: PlanInput): CalendarPlan {
  const { desired, existing, memory = NO_MEMORY, dropped } = input;
  const entries = dropped ? [] : desired.entries;
  const misspellings = findMisspellings(entries, existing.rules, memory);
  const storedSpellings = keysOf(misspellings.map(({ stored }) => stored));
  const wanted = entriesByKey(entries);
  const protections = protectionsOf(desired.calendarId, existing);
  const spared = keysOf(input.spared ?? []);
  const formerlyOurs = keysOf(dropped ? (desired.keepOnDelete ? [] : memory.created) : memory.declared);
  const plan: CalendarPlan = {
    ...emptyPlan(desired),
    ...(dropped && { dropped }),
    ruleCount: existing.rules.length,
    errors: misspellings.map(describeMisspelling).sort(),
  };

  function revokeCause(key: string): RevokeCause | undefined {
    if (dropped) return formerlyOurs.has(key) ? "dropped" : undefined;
    if (desired.mode === "authoritative") return "undeclared";
    return formerlyOurs.has(key) ? "line-deleted" : undefined;
  }

  function keptReason(rule: Rule, key: string, entry: Entry | undefined): KeptReason | undefined {
    const protection = protections.get(key);
    if (protection) return protection;
    if (isIgnored(rule.scope, desired.ignore)) return "ignored";
    if (entry && entry.role !== "none") return undefined;
    if (storedSpellings.has(key)) return "other-spelling";
    if (entry) return undefined;
    if (spared.has(key)) return "other-resource";
    if (!SCOPE_TYPES.includes(splitScope(rule.scope).type)) return "unknown-scope-type";
    return revokeCause(key) ? undefined : "additive";
  }

  function warnIfProtected(entry: Entry): boolean {
    const protection = protections.get(scopeKey(entry.scope));
    if (!protection) return false;
    plan.warnings.push(
      `${spell(entry.scope)} is ${KEPT_REASONS[protection]}, so its role stays as it is and not ${entry.role}.`,
    );
    return true;
  }

  for (const rule of existing.rules) {
    const key = scopeKey(rule.scope);
    const entry = wanted.get(key);
    if (entry?.role === rule.role) continue;
    const reason = keptReason(rule, key, entry);
    if (reason) {
      plan.kept.push({ scope: rule.scope, role: rule.role, reason });
      if (entry) warnIfProtected(entry);
    } else if (entry) {
      plan.changes.push(changeTo(entry, rule));
    } else {
      plan.changes.push({ action: "revoke", scope: rule.scope, from: rule.role, to: "none", cause: revokeCause(key) });
    }
  }

  const notToInsert = keysOf([...existing.rules.map((rule) => rule.scope), ...misspellings.map((m) => m.written)]);
  for (const entry of entries) {
    if (entry.role === "none" || notToInsert.has(scopeKey(entry.scope))) continue;
    if (!isIgnored(entry.scope, desired.ignore) && !warnIfProtected(entry)) plan.changes.push(changeTo(entry));
  }

  plan.changes.sort((a, b) => writeOrder(a) - writeOrder(b) || compareText(a.scope, b.scope));
  plan.kept.sort((a, b) => compareText(a.scope, b.scope));
  plan.warnings.sort();
  return plan;
}

export function emptyPlan({ calendarId, name }: { calendarId: string; name?: string }): CalendarPlan {
  return { calendarId, name, ruleCount: 0, changes: [], kept: [], warnings: [], errors: [] };
}

export function isInSync(plan: CalendarPlan): boolean {
  return plan.changes.length === 0 && plan.errors.length === 0;
}

export function givesAccess(change: Change): boolean {
  return isAbove(change.to, change.from);
}

export function takesOwnership(change: Change): boolean {
  return rank(change.from) === rank("owner") && change.to !== "owner";
}

/** Somebody asked for this revocation by name, so it needs no second opinion. */
export function isRequested(change: Change): boolean {
  return change.cause === "none" || change.cause === "expired";
}

/** An address is one account, so "no rule for this address" covers its group rule too. */
function entriesByKey(entries: readonly Entry[]): Map<string, Entry> {
  const byKey = new Map<string, Entry>();
  for (const entry of entries) {
    const group = entry.role === "none" && asGroup(entry.scope);
    if (group) byKey.set(scopeKey(group), entry);
  }
  for (const entry of entries) byKey.set(scopeKey(entry.scope), entry);
  return byKey;
}

function protectionsOf(calendarId: string, { actor, dataOwner }: Existing): Map<string, KeptReason> {
  const protections = new Map<string, KeptReason>();
  if (dataOwner) protections.set(scopeKey(`user:${dataOwner}`), "data-owner");
  if (actor) protections.set(scopeKey(`user:${actor}`), "acting-identity");
  return protections.set(scopeKey(`user:${calendarId}`), "own-rule");
}

function changeTo({ scope, role, until, reason }: Entry, rule?: Rule): Change {
  if (!rule) return { action: "grant", scope, from: "none", to: role, reason };
  const change = { scope: rule.scope, from: rule.role, to: role, reason };
  if (role !== "none") return { action: "change", ...change };
  return { action: "revoke", ...change, cause: until ? "expired" : "none" };
}

/** Access is given before any is taken. Owners go last, as one of them may be what lets us write at all. */
function writeOrder(change: Change): number {
  if (change.action === "grant") return 0;
  if (givesAccess(change)) return 1;
  const step = change.action === "change" ? 2 : 3;
  if (!takesOwnership(change)) return step;
  return step + (change.scope.startsWith("user:") ? 2 : 4);
}
