import { UserError } from "../acl/errors";
import {
  guardChanges,
  guardEntries,
  guardPlanId,
  type Overrides,
  warnOfKeptBreaches,
  warnOfOwnerRisks,
  warnOfSharingLimit,
} from "../acl/guards";
import type { CalendarPlan, Existing, Guards, Plan, Refusal } from "../acl/model";
import { emptyPlan, type PlanInput } from "../acl/plan";
import { planId } from "../acl/plan-id";
import { compareText } from "../acl/scope";
import { GONE, hasReason } from "../google/failure";
import { today } from "../policy/dates";
import { desiredOn, type Policy } from "../policy/policy";
import { planLive, type Reader } from "./read";

/** One calendar to plan. */
export interface Job extends Omit<PlanInput, "existing"> {
  guards: Guards;
}

export function jobsOf({ calendars, guards }: Policy, day = today()): Job[] {
  return calendars.map((calendar) => ({ desired: desiredOn(day, calendar), guards }));
}

export interface Planned {
  job: Job;
  /** Missing when the calendar could not be read. */
  existing?: Existing;
  plan: CalendarPlan;
}

/**
 * Reads and plans one calendar. One that cannot be read gets a plan with that error and no changes.
 *
 * @param complete Adds what the job still lacks while the calendar is being listed.
 */
export async function readAndPlan(reader: Reader, draft: Job, complete?: (job: Job) => Promise<Job>): Promise<Planned> {
  const listing = reader.list(draft.desired);
  // Its failure is dealt with below, once the job is known.
  listing.catch(() => undefined);
  const job = complete ? await complete(draft) : draft;
  try {
    const { existing, plan } = await planLive(reader, job, await listing);
    plan.warnings.push(...warnOfKeptBreaches(plan, job.guards), ...warnOfOwnerRisks(plan, existing));
    return { job, existing, plan };
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    const plan = { ...emptyPlan(job.desired), dropped: job.dropped };
    if (job.dropped && hasReason(error, ...GONE)) plan.warnings.push(DROPPED_AND_GONE);
    else plan.errors.push(`Cannot read its sharing. ${error.message}`);
    return { job, plan };
  }
}

export const DROPPED_AND_GONE = "The calendar is deleted or no longer shared with us, so nothing is revoked.";

/** Holds the plans of all calendars against the guards. */
export function guardAll(planned: readonly Planned[], overrides: Overrides): Plan {
  const sorted = planned.toSorted((a, b) => compareText(a.plan.calendarId, b.plan.calendarId));
  const calendars = sorted.map(({ plan }) => plan);
  const id = planId(calendars);
  const refusals = sorted.flatMap(({ job, plan }): Refusal[] => [
    ...(job.dropped ? [] : guardEntries(job.desired, job.guards)),
    ...guardChanges(plan, job.guards.removals, overrides),
  ]);
  return {
    id,
    calendars,
    refusals: [...refusals, ...guardPlanId(id, overrides)],
    warnings: warnOfSharingLimit(calendars),
  };
}
