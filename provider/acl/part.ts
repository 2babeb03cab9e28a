/** One job's part of a run's plan, from what Google answered about its calendar. */

import type { LedgerBindings } from "./bindings";
import { capOn } from "./cap";
import { isRemoval } from "./changes";
import { SOME_SET } from "./gifts";
import { isOutsider } from "./guards";
import type { Job } from "./jobs";
import { isDeclared } from "./jobs";
import { hasWorkToTakeBack, itemsIn, type Ledger, openLedger, type Place, withSubscribed } from "./ledger";
import type { CalendarPlan, Existing, SkipReason, Standing } from "./model";
import { resolvePeople } from "./people";
import { emptyPlan, planCalendar } from "./plan";
import { byScope, type Scope, scopeKey } from "./scope";
import { keptBreaches, warnOfMissingRule, warnOfOwnerRisks } from "./warnings";

export interface Reading {
  existing?: Existing;
  /** Why there is no `existing`. */
  failure?: { kind: "not-found" | "user-deleted" | "no-calendar" | "no-token" | "denied" | "other"; message: string };
  /** Who asked, where that is known. */
  identity?: string;
  place: Place;
  lists?: Lists;
}

/** Of the users who have not been subscribed yet: who has the calendar on their list, and who has not. */
export interface Lists {
  having: string[];
  lacking: string[];
  errors: string[];
}

const NO_LISTS: Lists = { having: [], lacking: [], errors: [] };

export interface Part {
  job: Job;
  /** Missing when the calendar could not be read. */
  existing?: Existing;
  failure?: Reading["failure"];
  /** Google has said so to an identity that would know. */
  isGone?: boolean;
  skipped?: SkipReason;
  /** A line names an address that does not exist. */
  hasFailedGrant?: boolean;
  /** The job's, opened against the live rules if there are any. */
  ledger: Ledger;
  plan: CalendarPlan;
}

export function planJob(given: Job, reading: Reading, spared: readonly Scope[]): Part {
  if (!reading.existing) return unreadJob(given, withKnownCause(given, reading));
  const { job, existing, transfer, missing, errors, warnings } = resolvePeople(given, reading.existing);
  const { desired, guards } = job;
  const standing = standingOf(job);
  const { identity, place, lists = NO_LISTS } = reading;
  const opened = withSubscribed(
    openLedger(job.ledger, desired, standing, existing.rules, job.holding?.wanted),
    lists.having,
  );
  const ledger = { ...opened, actor: identity ?? opened.actor, place, bindings: bindingsOf(job) };
  const plan = planCalendar({ desired, existing, ledger, standing, guards, spared });
  if (job.ruleScope === undefined) {
    plan.breaches = standing === "dropped" ? [] : keptBreaches(plan, guards);
    plan.warnings.push(...plan.breaches, ...warnOfOwnerRisks(plan, desired, existing), ...warnings);
    plan.errors.push(...missing, ...errors, ...lists.errors);
    const isStillGiven = stillGivenBySets(given);
    const recorded = byScope(ledger.records);
    for (const change of plan.changes) {
      if (isOutsider(change.scope, desired.calendarId, guards)) change.isOutsider = true;
      if (isRemoval(change) && isStillGiven(change.scope)) change.isMove = true;
      // A deleted line may have a replacement whose grant fails, so what was ours still waits for that.
      const isForeign = change.cause === "undeclared" && !recorded.has(scopeKey(change.scope));
      if (isForeign && change.to === capOn(change.scope, desired.calendarId, desired.cap, guards))
        change.isCapped = true;
    }
    Object.assign(plan, transfer && { transfer }, lists.lacking.length > 0 && { subscribe: lists.lacking });
  } else if (standing === "dropped") {
    plan.changes = plan.changes.map((change) => ({ ...change, cause: "rule-deleted" }));
    plan.warnings.push(...warnOfMissingRule(ledger, existing));
  }
  return { job, existing, ledger, plan, hasFailedGrant: missing.length > 0 };
}

/** Whether a set that gave a rule still has its line. If only another set has it, the policy may have been cut short. */
function stillGivenBySets({ holding, people }: Job): (scope: Scope) => boolean {
  const given = byScope(holding ? itemsIn(holding.ledger) : []);
  const sets = [...(people?.ofSets ?? [])];
  return (scope) => {
    const key = scopeKey(scope);
    const gifts = given.get(key)?.bySet;
    if (!gifts) return false;
    const mayHaveGiven = (name: string): boolean =>
      gifts.length === 0 || gifts.some(({ set }) => set === name || set === SOME_SET);
    return sets.some(([name, keys]) => keys.has(key) && mayHaveGiven(name));
  };
}

/** Those of the ledger stay for the records that no line names any more. */
function bindingsOf(job: Job): LedgerBindings | undefined {
  const { bindings, ledger } = job;
  if (!isDeclared(job)) return ledger.bindings;
  return bindings && { ...bindings, accounts: { ...ledger.bindings?.accounts, ...bindings.accounts } };
}

/** A line for a deleted user has a resource, but no say on the calendar of the address's next holder. */
function standingOf({ standing, isVacated }: Job): Standing {
  return isVacated ? "selected" : standing;
}

/** Google may answer 404 for the calendar of a suspended user, which is then neither gone nor unshared. */
function withKnownCause({ holding, desired }: Job, reading: Reading): Reading {
  if (reading.failure?.kind !== "not-found" || !holding?.userStatus) return reading;
  return { ...reading, failure: { kind: "no-calendar", message: `${desired.calendarId} is ${holding.userStatus}.` } };
}

function unreadJob(job: Job, reading: Reading): Part {
  const { failure } = reading;
  const skipped = job.skipped ?? (isExcused(job, failure) ? "no-calendar" : undefined);
  const plan = { ...emptyPlan(job.desired, standingOf(job)), ...(!skipped && unread(job, reading)) };
  return { job, failure, skipped, isGone: isGone(job, reading), ledger: unreadLedger(job), plan };
}

/** Its records stand in for its rules, so that it still learns which sets give them and whether those keep them. */
function unreadLedger(job: Job): Ledger {
  const items = itemsIn(job.ledger);
  const hasGifts = isDeclared(job) && items.some(({ bySet }) => bySet);
  const rules = items.map(({ scope }) => ({ id: scope, scope, role: "owner", etag: "" }));
  const ledger = hasGifts ? resolvePeople(job, { rules }).job.ledger : job.ledger;
  // Even an empty ledger must say whose calendar it is, or it would pass for that of the address's former holder.
  return { ...ledger, bindings: ledger.bindings ?? job.bindings };
}

/** The user who acts is suspended, has the service turned off, or gets no token although others do. */
export function cannotUseCalendar(failure: Reading["failure"]): boolean {
  return failure?.kind === "no-calendar" || failure?.kind === "no-token";
}

/** A set chose a user's calendar, and nobody chose that a user without Calendar should fail the run. */
export function isExcused(job: Job, failure: Reading["failure"]): boolean {
  const { holding, desired, actsAsOwner } = job;
  const standing = standingOf(job);
  if (standing === "dropped") return holding?.standing === "selected" && cannotUseCalendar(failure);
  const isItsOwner = desired.actAs === "self" || actsAsOwner === true;
  return standing === "selected" && isItsOwner && (cannotUseCalendar(failure) || failure?.kind === "user-deleted");
}

/** Google answers alike for a deleted calendar and for one that is not shared with whoever asks. */
function isGone({ ledger: { actor }, holding }: Job, { failure, identity }: Reading): boolean {
  return (
    failure?.kind === "user-deleted" ||
    (failure?.kind === "not-found" && (holding?.hasLostActor || (actor !== undefined && actor === identity)))
  );
}

function causeOf({ whyStandIn }: Job, { failure, identity = "the directory's identity" }: Reading): string | undefined {
  // The usual advice for these is to act as the very user who cannot.
  const isShutOut = failure?.kind === "denied" || failure?.kind === "not-found";
  if (!whyStandIn || !isShutOut) return failure?.message;
  return `${whyStandIn} Google does not show the calendar to ${identity} either. Restore the account, or set actAs to another owner.`;
}

function unread(job: Job, reading: Reading): Partial<CalendarPlan> {
  const { standing, ledger, ruleScope } = job;
  const cannotRead = `Cannot read its sharing. ${causeOf(job, reading)}`;
  if (standing !== "dropped") return { errors: [cannotRead] };
  if (!hasWorkToTakeBack(ledger)) return {};
  if (isGone(job, reading))
    return { warnings: ["The calendar is deleted or no longer shared with us, so nothing is revoked."] };
  const lastManaged = ledger.actor
    ? `it was last managed as ${ledger.actor}`
    : "the state does not say who last managed it";
  const notShown =
    `Google does not show this calendar to ${reading.identity ?? "this credential"}, which does not prove that it is ` +
    `gone: ${lastManaged}. Run again as that identity (actAs, or CALENDAR_ACL_ACT_AS).`;
  const cause = reading.failure?.kind === "not-found" ? notShown : cannotRead;
  const wayOut =
    ruleScope === undefined ? "declare it with keepOnDelete: true, apply, and then drop it" : "use pulumi state delete";
  return { errors: [`${cause} Taking back our rules stays due. To give that up, ${wayOut}.`] };
}
