/** What a plan should say although nothing is refused. */

import { takesOwnership } from "./changes";
import { breachOf, countGrants, countRemovals } from "./guards";
import type { Ledger } from "./ledger";
import { type CalendarPlan, type Desired, type Existing, type Guards, USUAL_TOTAL } from "./model";
import { byScope, scopeKey, spell } from "./scope";

/** Google blocks sharing for hours after about this many new shares. */
const SHARING_LIMIT = 750;
const SHARING_WARNING = 600;

export const MOST_NAMED = 20;

/** Additive mode leaves other people's rules alone, even those that the policy itself could not declare. */
export function keptBreaches(plan: CalendarPlan, guards: Guards): string[] {
  const breaches: string[] = [];
  for (const { scope, role } of plan.kept.filter(({ reason }) => reason === "additive")) {
    const breach = breachOf(scope, role, plan.calendarId, guards);
    if (!breach) continue;
    breaches.push(
      `${spell(scope)} is ${role}, above guards.${breach.guard} (${breach.limit}), and additive mode leaves it. ` +
        "List it under none to revoke it.",
    );
  }
  return breaches;
}

export function warnOfOwnerRisks(plan: CalendarPlan, { entries }: Desired, existing: Existing): string[] {
  const { rules, actor, isDataOwnerUnknown } = existing;
  if (plan.changes.length === 0) return [];
  const warnings: string[] = [];
  if (isDataOwnerUnknown && plan.calendarId.endsWith("@group.calendar.google.com")) {
    warnings.push(
      "The credential may not ask who the data owner is (scope calendar.calendars.readonly). If it is an owner that " +
        "this plan lowers or revokes, Google will refuse that change.",
    );
  }
  const waysIn = plan.changes.filter(({ mayLockOut }) => mayLockOut).map(({ scope }) => scope);
  if (waysIn.length > 0) {
    const order =
      waysIn.length > 1 ? " They go in that order; if it needs an earlier one, remove the others first." : "";
    warnings.push(
      `If the acting identity is an owner only through ${waysIn.join(" or ")}, this plan locks it out.${order}`,
    );
  }
  const ownRole = rules.find(({ scope }) => scopeKey(scope) === scopeKey(`user:${actor}`))?.role ?? "owner";
  if (ownRole !== "owner") {
    warnings.push(
      `The acting identity ${actor} is ${ownRole} here, and only an owner may change the sharing. Unless it is one ` +
        "through a group or as an admin, these changes will fail: make it an owner, or set actAs to someone who is.",
    );
  }
  const losesOwner = plan.changes.some(
    (change) => takesOwnership(change) && [undefined, "undeclared", "line-deleted", "expired"].includes(change.cause),
  );
  if (losesOwner && !entries.some(({ role }) => role === "owner"))
    warnings.push("This plan takes away an owner, and leaves the calendar with no declared owner.");
  return warnings;
}

export function warnOfSharingLimit(calendars: readonly CalendarPlan[]): string[] {
  const grants = countGrants(calendars);
  if (grants < SHARING_WARNING) return [];
  return [
    `This plan has ${grants} new grants. Google may block sharing for some hours after about ${SHARING_LIMIT}; ` +
      "the run then stops granting with its progress kept, and a later run goes on.",
  ];
}

export function warnOfNoTotal(calendars: readonly CalendarPlan[]): string[] {
  const removals = countRemovals(calendars);
  if (removals <= USUAL_TOTAL) return [];
  return [
    `This plan revokes or lowers ${removals} rules, and nothing limits that number. Set guards.removals.total, so that ` +
      "a damaged policy is refused.",
  ];
}

/** Of a deleted `AclRule`. It has no binding, so an alias that leads to a rule today may lead to somebody else's. */
export function warnOfMissingRule({ records }: Ledger, { rules }: Existing): string[] {
  const live = byScope(rules);
  return records
    .filter(({ scope, role }) => role !== "none" && /^(user|group):/.test(scope) && !live.has(scopeKey(scope)))
    .map(
      ({ scope }) =>
        `There is no rule for ${spell(scope)} to revoke. If that account was renamed, it keeps its access under the ` +
        "new address: list that under none.",
    );
}
