/** Plans the jobs of one calendar so that none undoes what another declares, and no rule is revoked twice. */

import { givesAccess } from "./changes";
import type { Job } from "./jobs";
import { isDeclared } from "./jobs";
import { EMPTY_LEDGER, mergeLedgers } from "./ledger";
import type { Part, Reading } from "./part";
import { planJob } from "./part";
import { ownAddressIn } from "./plan";
import { isAbove } from "./roles";
import type { Scope } from "./scope";
import { byScope, scopeKey } from "./scope";

export interface ReadJob {
  job: Job;
  reading: Reading;
  /** Its part of an earlier plan of this run, if that can no longer change. */
  settled?: Part;
}

/** The parts of each calendar. A held job has none. */
export function planCalendars(jobs: readonly ReadJob[]): Part[][] {
  return byCalendar(jobs)
    .map(planTogether)
    .filter((parts) => parts.length > 0);
}

export function isWholeCalendar({ job }: { job: Job }): boolean {
  return job.ruleScope === undefined;
}

/** A renamed user's calendar answers to both addresses, and has one own rule. */
function byCalendar(jobs: readonly ReadJob[]): ReadJob[][] {
  const realIds = new Map<string, string>();
  for (const { job, reading } of jobs) {
    const own = ownAddressIn(reading.existing?.rules ?? []);
    if (own) realIds.set(job.desired.calendarId, own);
  }
  return [
    ...Map.groupBy(jobs, ({ job: { desired } }) => realIds.get(desired.calendarId) ?? desired.calendarId).values(),
  ];
}

function planTogether(group: readonly ReadJob[]): Part[] {
  const jobs = withFormerIdsMerged(group).filter(({ job }) => job.standing !== "held");
  const rules = jobs.filter((item) => !isWholeCalendar(item));
  const ofRules = rules.filter(({ job }) => isDeclared(job)).flatMap(({ job }) => scopesOf(job));
  const held = group.filter(({ job }) => job.standing === "held").flatMap(({ job }) => job.ruleScope ?? []);
  const calendars = jobs
    .filter(isWholeCalendar)
    .map(
      (item) =>
        item.settled ??
        withoutLesserGrants(planJob(item.job, item.reading, [...ofRules, ...heldAgainst(item, held)]), rules),
    );
  return [...calendars, ...rules.map((item) => item.settled ?? planRule(asWhoCanRead(item, jobs), calendars, ofRules))];
}

/** A set's grant could land after that of an `AclRule` which gives more. */
function withoutLesserGrants(part: Part, rules: readonly ReadJob[]): Part {
  if (rules.length === 0) return part;
  const wanted = byScope(rules.filter(({ job }) => isDeclared(job)).flatMap(({ job }) => job.desired.entries));
  const changes = part.plan.changes.filter(
    (change) => !givesAccess(change) || !isAbove(wanted.get(scopeKey(change.scope))?.role ?? "none", change.to),
  );
  return { ...part, plan: { ...part.plan, changes } };
}

/** A deleted `AclRule`'s user may have lost the calendar. It is not gone while a policy's identity can read it. */
function asWhoCanRead(rule: ReadJob, others: readonly ReadJob[]): ReadJob {
  const { job, reading } = rule;
  const reader = others.find((other) => isWholeCalendar(other) && other.reading.existing);
  if (isDeclared(job) || reading.failure?.kind !== "not-found" || !reader) return rule;
  return { job: { ...job, desired: { ...job.desired, actAs: reader.job.desired.actAs } }, reading: reader.reading };
}

/** The held rules that a calendar leaves alone: none if it is authoritative, and none that one of its sets raises. */
function heldAgainst({ job: { desired }, reading }: ReadJob, held: readonly Scope[]): Scope[] {
  if (held.length === 0 || desired.mode === "authoritative") return [];
  const entries = byScope(desired.entries);
  const live = byScope(reading.existing?.rules ?? []);
  return held.filter(
    (scope) => !isAbove(entries.get(scopeKey(scope))?.role ?? "none", live.get(scopeKey(scope))?.role ?? "none"),
  );
}

/** A deleted `AclRule` revokes nothing that another resource names, and where a set does, it lowers to the set's role. */
function planRule({ job, reading }: ReadJob, calendars: readonly Part[], ofRules: readonly Scope[]): Part {
  if (isDeclared(job)) return planJob(job, reading, []);
  const declared = calendars.map((part) => part.job).filter(isDeclared);
  const entry = byScope(declared.flatMap(({ desired }) => desired.entries)).get(scopeKey(job.ruleScope ?? ""));
  if (entry?.set !== undefined && entry.role !== "none") {
    const records = job.ledger.records.map((record) => ({ ...record, before: entry.role }));
    return planJob({ ...job, ledger: { ...job.ledger, records } }, reading, ofRules);
  }
  const revoked = calendars.flatMap(({ plan }) => plan.changes).filter(({ to }) => to === "none");
  return planJob(job, reading, [...ofRules, ...declared.flatMap(scopesOf), ...revoked.map(({ scope }) => scope)]);
}

function withFormerIdsMerged(group: readonly ReadJob[]): readonly ReadJob[] {
  const current = group.find((item) => isWholeCalendar(item) && isDeclared(item.job));
  const former = group.filter((item) => isWholeCalendar(item) && !isDeclared(item.job) && !item.settled);
  if (!current || former.length === 0) return group;
  const ledger = former.reduce((merged, { job }) => mergeLedgers(merged, job.ledger), current.job.ledger);
  return group.map((item) => {
    if (item === current) return { ...item, job: { ...item.job, ledger, isHeir: true } };
    return former.includes(item) ? { ...item, job: { ...item.job, ledger: EMPTY_LEDGER } } : item;
  });
}

function scopesOf({ desired, ledger }: Job): Scope[] {
  const storedSpellings = ledger.records.filter(({ aliases }) => aliases);
  return [...desired.entries, ...storedSpellings].map(({ scope }) => scope);
}
