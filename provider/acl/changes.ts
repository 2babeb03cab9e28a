/** What kind of change a change is, and the order in which changes are written. */
import { compareText } from "../input/order";
import type { Ledger } from "./ledger";
import type { Change, Existing } from "./model";
import { isAbove, rank } from "./roles";
import { byScope, domainOf, scopeKey } from "./scope";

export function givesAccess(change: Change): boolean {
  return isAbove(change.to, change.from);
}

export function takesOwnership(change: Change): boolean {
  return rank(change.from) === rank("owner") && change.to !== "owner";
}

/** Somebody asked for this revocation by name, so it needs no second opinion. */
export function isRequested({ cause }: Pick<Change, "cause">): boolean {
  return cause === "none" || cause === "expired" || cause === "leaver";
}

/** It ends access that the policy forbids outright, so no failure elsewhere makes it wait. */
export function isUrgent(change: Change): boolean {
  return isRequested(change) || change.cause === "cap" || change.isCapped === true;
}

/** A revocation or a lowering that nobody asked for by name. */
export function isRemoval(change: Change): boolean {
  return !givesAccess(change) && !isRequested(change);
}

export function isTakingBack({ cause }: Change): boolean {
  return cause === "dropped" || cause === "rule-deleted" || cause === "left-set";
}

/** Access is given before any is taken, and owners lose theirs last. */
const STEPS = ["grant", "raise", "lower", "revoke", "lower-owner", "revoke-owner"] as const;

/** How likely it is that the acting identity owns the calendar through one rule alone. The likeliest goes last. */
const RISK = { none: 0, groupThatWeRaised: 1, foreignGroup: 2, homeGroup: 3, homeDomain: 4 };

/** By `STEPS`. After all of those come the rules that may be what lets us write, such as that of an admins' group. */
export function inWriteOrder(changes: readonly Change[], existing: Existing, ledger: Ledger): Change[] {
  const ordered = changes.map((change) => ({
    change,
    risk: takesOwnership(change) ? lockOutRisk(change, existing, ledger) : RISK.none,
    step: STEPS.indexOf(stepOf(change)),
  }));
  ordered.sort((a, b) => a.risk - b.risk || a.step - b.step || compareText(a.change.scope, b.change.scope));
  return ordered.map(({ change, risk }) => (risk === RISK.none ? change : { ...change, mayLockOut: true }));
}

function stepOf(change: Change): (typeof STEPS)[number] {
  if (change.action === "grant") return "grant";
  if (givesAccess(change)) return "raise";
  if (change.action === "change") return takesOwnership(change) ? "lower-owner" : "lower";
  return takesOwnership(change) ? "revoke-owner" : "revoke";
}

/** It is a guess, because the rules do not say who is in a group. */
function lockOutRisk({ scope }: Change, { rules, actor }: Existing, { records }: Ledger): number {
  if (scope.startsWith("user:")) return RISK.none;
  const actorKey = scopeKey(`user:${actor}`);
  const isOwnerByName = rules.some((rule) => rule.role === "owner" && scopeKey(rule.scope) === actorKey);
  if (isOwnerByName) return RISK.none;
  const isAtHome = actor === undefined || domainOf(scope) === domainOf(actorKey);
  if (scope.startsWith("domain:")) return isAtHome ? RISK.homeDomain : RISK.none;
  // We were an owner before we made that group one.
  const roleBefore = byScope(records).get(scopeKey(scope))?.before ?? "owner";
  if (isAbove("owner", roleBefore)) return RISK.groupThatWeRaised;
  return isAtHome ? RISK.homeGroup : RISK.foreignGroup;
}
