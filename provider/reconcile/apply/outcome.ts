/** What the attempts of an apply come to: the rules as we left them, the ledger to store, and what went wrong. */
import { givesAccess, isTakingBack } from "../../acl/changes";
import {
  closeLedger,
  type Ledger,
  type Write,
  wasMailed,
  withAlias,
  withSubscribed,
  withWrites,
} from "../../acl/ledger";
import type { Change, Entry, Rule } from "../../acl/model";
import type { Part } from "../../acl/part";
import { isAbove } from "../../acl/roles";
import { byScope, scopeKey, spell } from "../../acl/scope";
import { describeMisspelling, findMisspellings, type Misspelling } from "../../acl/spelling";
import { GoogleError, hasReason, PROTECTED } from "../../google/failure";
import { names } from "../names";
import { otherRuleIn } from "./phases";
import type { Attempt } from "./write-rule";

export interface Outcome {
  rules: Rule[];
  ledger: Ledger;
  failures: string[];
  /** Somebody has less than the plan gives them. */
  isAccessMissing: boolean;
}

export function outcomeOf(part: Part, attempts: readonly Attempt[]): Outcome {
  const rules = rulesAfter(part, attempts);
  const failures = [...part.plan.errors, ...describeFailures(attempts)];
  const ledger = part.existing ? ledgerAfter(part, attempts, rules) : part.ledger;
  const given = attempts.filter(({ change }) => givesAccess(change));
  return { rules, ledger, failures, isAccessMissing: isAccessMissing(part, given) };
}

/** The changes that give an entry its role, as the ledger enters them. No other change leaves a record. */
export function intentsOf(part: Part, changes: readonly Change[] = part.plan.changes): Write[] {
  const entries = byScope(part.job.desired.entries);
  return changes
    .filter(({ scope, to }) => to !== "none" && entries.has(scopeKey(scope)))
    .map(({ scope, from, to }) => ({
      scope,
      from,
      to,
      bySet: giftsOf(entries.get(scopeKey(scope))),
    }));
}

function giftsOf(entry: Entry | undefined): Write["bySet"] {
  return entry?.set === undefined ? undefined : (entry.gifts ?? []);
}

/** A rule that Google protects is never ours to take back, and must not block a destroy for ever. */
export function isDone(attempt: Attempt): boolean {
  if (attempt.status === "failed") return isTakingBack(attempt.change) && hasReason(attempt.error, ...PROTECTED);
  return attempt.status === "made";
}

/** Whether somebody has less than the policy gives them, after these attempts to give it. */
export function isAccessMissing(part: Part, given: readonly Attempt[]): boolean {
  if (part.hasFailedGrant || given.some((attempt) => attempt.status !== "made" || lowerRuleIn(attempt))) return true;
  const { job, existing, ledger } = part;
  const known = findMisspellings(job.desired.entries, existing?.rules ?? [], ledger);
  const learnt: Pick<Misspelling, "stored" | "role">[] = [];
  for (const attempt of given) {
    const other = otherRuleIn(attempt);
    if (other) learnt.push({ stored: other.scope, role: attempt.change.to });
  }
  if (known.length + learnt.length === 0) return false;
  // A misspelt line is a failed grant, unless the rule that it stands for gives as much, and will go on doing so.
  const live = byScope(rulesAfter(part, given));
  const changes = byScope(part.plan.changes);
  return [...known, ...learnt].some(({ stored, role }) => {
    // The plan's change to a rule is skipped if this run has only just learnt of its alias.
    const wasKnown = known.some((other) => other.stored === stored);
    const planned = wasKnown ? changes.get(scopeKey(stored))?.to : undefined;
    return isAbove(role, planned ?? live.get(scopeKey(stored))?.role ?? "none");
  });
}

function rulesAfter({ existing }: Part, attempts: readonly Attempt[]): Rule[] {
  const rules = new Map(existing?.rules.map((rule) => [rule.scope, rule]));
  for (const attempt of attempts) {
    if (attempt.status !== "made") continue;
    if (attempt.rule) rules.set(attempt.rule.scope, attempt.rule);
    else rules.delete(attempt.change.scope);
  }
  return [...rules.values()];
}

/** Enters each rule's net change, so that an alias's write and its undoing leave no trace. */
function ledgerAfter(part: Part, attempts: readonly Attempt[], rules: readonly Rule[]): Ledger {
  const { job, existing, plan } = part;
  const entries = byScope(job.desired.entries);
  const before = byScope(existing?.rules ?? []);
  const after = byScope(rules);
  const writes = new Map<string, Write>();
  let { ledger } = part;
  for (const attempt of attempts) {
    if (attempt.status !== "made") continue;
    const { scope } = attempt.rule ?? attempt.change;
    const key = scopeKey(scope);
    if (otherRuleIn(attempt)) ledger = withAlias(ledger, attempt.change.scope, scope);
    const entry = entries.get(key) ?? entries.get(scopeKey(attempt.change.scope));
    const bySet = entry ? giftsOf(entry) : writes.get(key)?.bySet;
    writes.set(key, { scope, from: before.get(key)?.role ?? "none", to: after.get(key)?.role ?? "none", bySet });
  }
  ledger = withWrites(
    ledger,
    [...writes.values()].filter(({ from, to }) => from !== to),
  );

  const undone = attempts.filter((attempt) => !isDone(attempt));
  const inDoubt = undone.filter(
    (attempt) => attempt.status === "failed" && attempt.error instanceof GoogleError && attempt.error.mayHaveWritten,
  );
  const changesOf = (some: readonly Attempt[]): Change[] => some.map(({ change }) => change);
  const closed = closeLedger(ledger, job.desired, plan, changesOf(undone));
  const mailed = changesOf(attempts.filter(lowerRuleIn))
    .filter((change) => change.notify || wasMailed(change, ledger))
    .map(({ scope, to }) => ({ scope, role: to }));
  return {
    ...closed,
    mailed: [...(closed.mailed ?? []), ...mailed],
    unconfirmed: intentsOf(part, changesOf(inDoubt)),
  };
}

function describeFailures(attempts: readonly Attempt[]): string[] {
  const held = Map.groupBy(
    attempts.filter((attempt) => attempt.status === "held"),
    ({ why }) => why,
  );
  return [
    ...attempts.flatMap(describeAttempt),
    ...Array.from(held, ([why, some]) => `${why}: ${names(some.map(({ change }) => change.scope))}.`),
  ];
}

function describeAttempt(attempt: Attempt): string[] {
  const { scope, to } = attempt.change;
  const goal = to === "none" ? `revoke ${spell(scope)}` : `make ${spell(scope)} ${to}`;
  if (attempt.status === "failed") return isDone(attempt) ? [] : [`Could not ${goal}. ${attempt.error.message}`];
  if (attempt.status === "unconfirmed") {
    return [
      `Could not ${goal}. Google answered 404, and no list confirms the change, so it stays due. The acting identity ` +
        "may have lost the calendar: make it an owner again, or set actAs to someone who is.",
    ];
  }
  const lower = lowerRuleIn(attempt);
  const other = otherRuleIn(attempt);
  return [
    ...(lower ? [describeLowerRole(lower, to)] : []),
    ...(other ? [describeMisspelling({ written: scope, stored: other.scope, role: to })] : []),
  ];
}

/** Google may store less than a line asks for. Where access is only taken, less is as good. */
function lowerRuleIn(attempt: Attempt): Rule | undefined {
  const { change } = attempt;
  if (attempt.status !== "made" || !attempt.rule) return undefined;
  const isAskedByLine = givesAccess(change) || !change.cause;
  return isAskedByLine && isAbove(change.to, attempt.rule.role) ? attempt.rule : undefined;
}

function describeLowerRole({ scope, role }: Rule, wanted: string): string {
  return (
    `Google stored ${role} for ${spell(scope)}, not ${wanted}. The Admin console probably limits sharing with ` +
    `outsiders: raise that limit, or write ${role}.`
  );
}

/** The ledger as it will be if every change succeeds. */
export function expectedLedger(part: Part): Ledger {
  const { job, existing, ledger, plan } = part;
  if (!existing) return ledger;
  const revoked = plan.changes.filter(({ to }) => to === "none");
  const closed = closeLedger(withWrites(ledger, [...intentsOf(part), ...revoked]), job.desired, plan, []);
  return withSubscribed(afterTransfer(part, closed), plan.subscribe ?? []);
}

/** A transfer is never undone, so the successor's rule is no longer ours to take back. */
export function afterTransfer({ job, plan: { transfer } }: Part, ledger: Ledger): Ledger {
  if (!transfer) return ledger;
  const records = ledger.records.filter(({ scope }) => scopeKey(scope) !== `user:${transfer.to}`);
  return { ...ledger, records, actor: job.actsAsOwner ? transfer.to : ledger.actor };
}

/**
 * Who can act on the calendar once the run has left this ledger: the successor only if the transfer was made, and a new
 * identity only if it has read the calendar.
 */
export function actAsAfter({ job, failure, skipped, plan: { transfer } }: Part, { actor }: Ledger): string | undefined {
  if ((failure || skipped === "not-confirmed") && job.holding) return job.holding.options.actAs;
  return transfer && actor !== transfer.to ? transfer.actAsBefore : job.desired.actAs;
}
