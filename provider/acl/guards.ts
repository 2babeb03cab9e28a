import { UserError } from "./errors";
import {
  type CalendarPlan,
  type Desired,
  type Existing,
  type Guards,
  labelOf,
  MAX_RULES_PER_CALENDAR,
  type Refusal,
  type RemovalLimit,
} from "./model";
import { isRequested, takesOwnership } from "./plan";
import { isAbove } from "./roles";
import { domainOf, PUBLIC, type Scope, scopeKey, spell } from "./scope";

/** Google blocks sharing for hours after about this many new shares. */
const SHARING_LIMIT = 750;
const SHARING_WARNING = 600;

/** What the person who starts one run says about it. */
export interface Overrides {
  allowRemovals?: number;
  expectPlan?: string;
}

export function overridesFrom(env: Record<string, string | undefined>): Overrides {
  const allow = env.CALENDAR_ACL_ALLOW_REMOVALS?.trim();
  if (allow && !/^\d+$/.test(allow)) {
    throw new UserError(
      `CALENDAR_ACL_ALLOW_REMOVALS is "${allow}". Set it to the number of rules that may be revoked.`,
    );
  }
  return {
    allowRemovals: allow ? Number(allow) : undefined,
    expectPlan: env.CALENDAR_ACL_EXPECT_PLAN?.trim().toLowerCase() || undefined,
  };
}

export function isOutsider(scope: Scope, calendarId: string, { internalDomains }: Guards): boolean {
  const domain = domainOf(scope);
  if (!domain || internalDomains.length === 0 || scopeKey(scope) === scopeKey(`user:${calendarId}`)) return false;
  return !internalDomains.includes(domain);
}

interface Breach {
  guard: "public" | "outsiders";
  limit: string;
}

function breachOf(scope: Scope, role: string, calendarId: string, guards: Guards): Breach | undefined {
  if (scope === PUBLIC) return isAbove(role, guards.public) ? { guard: "public", limit: guards.public } : undefined;
  if (guards.outsiders && isAbove(role, guards.outsiders) && isOutsider(scope, calendarId, guards)) {
    return { guard: "outsiders", limit: guards.outsiders };
  }
  return undefined;
}

/** The guards that need no live list. */
export function guardEntries(desired: Desired, guards: Guards): Refusal[] {
  const { calendarId } = desired;
  return desired.entries.flatMap(({ scope, role }) => {
    const breach = breachOf(scope, role, calendarId, guards);
    if (!breach) return [];
    const [who, wayOut] =
      breach.guard === "public"
        ? ["the public", `If that is intended, set guards.public to ${role}.`]
        : [`the outsider ${spell(scope)}`, `Lower the role, or add ${domainOf(scope)} to guards.internalDomains.`];
    const message = `${labelOf(desired)}: refusing to make ${who} ${role} (guards.${breach.guard} is ${breach.limit}). ${wayOut}`;
    return [{ guard: breach.guard, calendarId, scope, message }];
  });
}

export function guardChanges(plan: CalendarPlan, limit: RemovalLimit, { allowRemovals = 0 }: Overrides): Refusal[] {
  const { calendarId, changes, ruleCount } = plan;
  const refusals: Refusal[] = [];
  const removals = changes.filter((change) => change.action === "revoke" && !isRequested(change)).length;
  if (removals > Math.max(limit.count, allowRemovals) && removals * 100 > limit.percent * ruleCount) {
    const cause = plan.dropped ? "the calendar is no longer declared; " : "";
    const alternative = plan.dropped ? " To leave its rules in place, put it back with keepOnDelete: true first." : "";
    refusals.push({
      guard: "removals",
      calendarId,
      message:
        `${labelOf(plan)}: ${cause}refusing to revoke ${removals} of ${ruleCount} rules (the limit is ` +
        `${Math.max(limit.count, allowRemovals)} rules and ${limit.percent}%). If that is intended, run once with ` +
        `CALENDAR_ACL_ALLOW_REMOVALS=${removals}.${alternative}`,
    });
  }
  // Grants are written before revocations, so the list is longest between the two.
  const peak = ruleCount + countGrants([plan]);
  if (peak > MAX_RULES_PER_CALENDAR && peak > ruleCount) {
    refusals.push({
      guard: "rule-limit",
      calendarId,
      message:
        `${labelOf(plan)}: refusing to grow to ${peak} rules (Google allows ${MAX_RULES_PER_CALENDAR}). ` +
        "Share with groups, or revoke in one run and grant in the next.",
    });
  }
  return refusals;
}

export function guardPlanId(id: string, { expectPlan }: Overrides): Refusal[] {
  if (!expectPlan || expectPlan === id) return [];
  const message =
    `Refusing plan ${id}: CALENDAR_ACL_EXPECT_PLAN is ${expectPlan}. The policy or the live sharing has changed ` +
    "since that plan was made. Review the new plan and run again with its id.";
  return [{ guard: "expected-plan", message }];
}

/** Additive mode leaves other people's rules alone, even those that the policy itself could not declare. */
export function warnOfKeptBreaches(plan: CalendarPlan, guards: Guards): string[] {
  return plan.kept.flatMap(({ scope, role, reason }) => {
    const breach = reason === "additive" && breachOf(scope, role, plan.calendarId, guards);
    if (!breach) return [];
    return [
      `${spell(scope)} is ${role}, above guards.${breach.guard} (${breach.limit}), and additive mode leaves it. ` +
        "List it under none to revoke it.",
    ];
  });
}

export function warnOfOwnerRisks(plan: CalendarPlan, { rules, actor, isDataOwnerUnknown }: Existing): string[] {
  const warnings: string[] = [];
  if (isDataOwnerUnknown && plan.calendarId.endsWith("@group.calendar.google.com")) {
    warnings.push(
      "The credential may not ask who the data owner is (scope calendar.calendars.readonly). If it is an owner that " +
        "this plan lowers or revokes, Google will refuse that change.",
    );
  }
  const sharedOwner = plan.changes.find((change) => takesOwnership(change) && !change.scope.startsWith("user:"));
  const actorKey = scopeKey(`user:${actor}`);
  if (sharedOwner && !rules.some(({ scope, role }) => role === "owner" && scopeKey(scope) === actorKey)) {
    warnings.push(`If the acting identity is an owner only through ${sharedOwner.scope}, this plan locks it out.`);
  }
  return warnings;
}

export function warnOfSharingLimit(calendars: readonly CalendarPlan[]): string[] {
  const grants = countGrants(calendars);
  if (grants < SHARING_WARNING) return [];
  return [
    `This plan has ${grants} new grants. Google may block sharing for some hours after about ${SHARING_LIMIT}; ` +
      "the run then stops with its progress kept, and a later run goes on.",
  ];
}

function countGrants(calendars: readonly CalendarPlan[]): number {
  return calendars.reduce((sum, { changes }) => sum + changes.filter(({ action }) => action === "grant").length, 0);
}
