/** "In sync" means no writes, which is not what somebody who is about to delete an account needs to know. */

import type { Bindings } from "../acl/bindings";
import type { CalendarPlan, LeaverVerdict, People } from "../acl/model";
import { labelOf } from "../acl/model";
import type { Part } from "../acl/part";
import { higherOf, isAbove } from "../acl/roles";
import type { Scope } from "../acl/scope";
import { keysOf, PUBLIC, scopeKey } from "../acl/scope";
import { aFew } from "../input/a-few";
import type { Groups } from "./groups";
import type { Intent } from "./intent";
import { addressesOf, type LeaverFacts } from "./leavers";
import { isHeld } from "./membership";
import { groupsOn, rolesAfter } from "./remains";
import type { Account } from "./snapshot";
import { domainIn, type Snapshot } from "./snapshot";

export interface Evidence {
  intent: Intent;
  snapshot: Snapshot;
  people: People;
  groups: Groups;
  /** Those of the policy's calendars. */
  parts: readonly Part[];
  /** Calendars that the Directory has and the policy does not look at. */
  passedOver: readonly string[];
  /** The secondary calendars that a leaver owned when their list could last be read. */
  owned: Bindings["owned"];
}

const KINDS = { users: "users' own calendars", rooms: "rooms", secondary: "secondary calendars" } as const;

export function verdictOn(leaver: LeaverFacts, evidence: Evidence): LeaverVerdict {
  const { who, identity, scheduledUntil, problems, succession } = leaver;
  if (scheduledUntil) {
    const doubts = succession.kind === "transfer" ? succession.cautions : [succession.remedy];
    const ofCalendars = ownedBy(leaver, evidence).length > 0 ? doubts : [];
    return { who, status: "scheduled", reasons: [...new Set([...problems, ...ofCalendars])] };
  }
  if (identity === "group") return { who, status: "unknown", reasons: problems };
  if (identity === "ambiguous") return { who, status: "open", reasons: problems };

  const { due, left } = rulesOf(leaver, evidence);
  const exists = identity === "present" || identity === "unchecked";
  // A bad successor is an obstacle only to somebody who has a calendar to hand over.
  const ofSuccessor = problems.filter((problem) => succession.kind === "impossible" && problem === succession.remedy);
  const ofLine = problems.filter((problem) => !ofSuccessor.includes(problem));
  const open = [
    ...left,
    ...unchecked(leaver, evidence),
    ...(exists ? [...ofLine, ...obstacles(leaver, evidence)] : []),
  ];
  if (due.length > 0) return { who, status: "due", reasons: [...due, ...open, ...ofSuccessor] };
  if (open.length > 0) return { who, status: "open", reasons: [...new Set([...open, ...ofSuccessor])] };
  if (identity === "nobody") return { who, status: "unknown", reasons: problems };
  if (identity === "handed-on") {
    const reason = `The address is now somebody else's, so the line can go. If it is meant for them, run once with CALENDAR_ACL_REBIND=${who}.`;
    const withRule = evidence.parts.filter(
      (part) => part.plan.calendarId !== who && rolesAfter(part).has(`user:${who}`),
    );
    const doubt = "A rule under that address may be the leaver's, and would let the new holder in. Check it on";
    return {
      who,
      status: "gone",
      reasons: [
        reason,
        ...sentence(
          doubt,
          withRule.map(({ plan }) => plan),
        ),
      ],
    };
  }
  const skipped = evidence.parts.filter(({ skipped, plan }) => skipped && plan.calendarId !== leaver.address);
  const reasons = [...ofSuccessor];
  if (skipped.length > 0) reasons.push(`Calendars of other users that were skipped: ${skipped.length}.`);
  if (identity === "deleted")
    return { who, status: "gone", reasons: ["The account is deleted. The line can go.", ...reasons] };
  if (leaver.account && !evidence.snapshot.readLists.has(leaver.address))
    reasons.push(
      "Their calendar list can no longer be read. A calendar that they made after the last run that read it is not known.",
    );
  return { who, status: "done", reasons };
}

/** Where a rule of theirs may be left, whether or not their account exists. */
function unchecked(leaver: LeaverFacts, evidence: Evidence): string[] {
  if (leaver.identity === "handed-on" && evidence.snapshot.isUnanswered(leaver.who))
    return ["The Directory refuses to say whether the address is somebody else's now, so its rules are left alone."];
  if (addressesOf(leaver).length === 0) return [];
  const unread = evidence.parts.filter(({ existing, skipped }) => !existing && !skipped).map(({ plan }) => plan);
  return [...sentence("Cannot read", unread), ...heldOver(evidence)];
}

/** The groups that must have been read for the verdicts. */
export function groupsToJudge(leavers: readonly LeaverFacts[], parts: readonly Part[]): string[] {
  return leavers.some(mayUseGroups) ? [...new Set(parts.flatMap(groupsOn))] : [];
}

/** A suspended account cannot sign in, so its groups give it nothing. */
function mayUseGroups({ scheduledUntil, identity, account }: LeaverFacts): boolean {
  return !scheduledUntil && (identity === "unchecked" || (identity === "present" && !account?.status));
}

function rulesOf(leaver: LeaverFacts, { parts, people }: Evidence): Record<"due" | "left", string[]> {
  const spellings = keysOf(
    addressesOf(leaver).flatMap((one) => people.accounts.get(`user:${one}`)?.spellings ?? `user:${one}`),
  );
  const isTheirs = ({ scope }: { scope: Scope }): boolean => spellings.has(scopeKey(scope));
  const others = parts.filter(({ plan }) => !isTheirs({ scope: `user:${plan.calendarId}` }));
  const plans = others.map(({ plan }) => plan);
  const revoking = plans.filter(({ changes }) => changes.some(isTheirs));
  const transferring = plans.filter(({ transfer }) => transfer && isTheirs({ scope: `user:${transfer.from}` }));
  const keeping = others
    .filter(({ plan, existing }) => plan.kept.some(isTheirs) && !isTheirs({ scope: `user:${existing?.dataOwner}` }))
    .map(({ plan }) => plan);
  return {
    due: [...sentence("To revoke on", revoking), ...sentence("To transfer:", transferring)],
    left: sentence("Their rule cannot be revoked while they act, or while another resource declares it, on", keeping),
  };
}

/** What keeps an account that exists from being deleted without loss. */
function obstacles(leaver: LeaverFacts, evidence: Evidence): string[] {
  const { succession } = leaver;
  const transferred = new Set(evidence.parts.filter(({ plan }) => plan.transfer).map(({ plan }) => plan.calendarId));
  const owned = ownedBy(leaver, evidence).filter((calendarId) => !transferred.has(calendarId));
  const isAdmin = evidence.snapshot.realAddress(evidence.people.admin?.actAs ?? "") === leaver.address;
  const remedy = succession.kind === "transfer" ? "This plan does not reach them." : succession.remedy;
  return [
    ...(owned.length > 0 ? [`Deleting the account would destroy ${aFew(owned)}, which they own. ${remedy}`] : []),
    ...(isAdmin
      ? ["They are the directory's identity, which every run needs. Name another in directory.actAs, and apply that."]
      : []),
    ...(mayUseGroups(leaver) ? throughGroups(leaver, evidence) : []),
    ...unseen(leaver, evidence),
  ];
}

function ownedBy({ address }: LeaverFacts, { snapshot, parts }: Evidence): string[] {
  const owners = new Map<string, string | undefined>();
  for (const [calendarId, { dataOwner }] of snapshot.secondary) owners.set(calendarId, dataOwner);
  for (const { plan, existing } of parts) if (existing?.dataOwner) owners.set(plan.calendarId, existing.dataOwner);
  const isTheirs = (owner = ""): boolean => snapshot.realAddress(owner.toLowerCase()) === address;
  return [...owners.keys()].filter((calendarId) => isTheirs(owners.get(calendarId))).sort();
}

/** Only access beyond what the whole organisation has counts. */
function throughGroups({ address }: LeaverFacts, { parts, groups, snapshot }: Evidence): string[] {
  const ways: { sentence: string; plan: CalendarPlan }[] = [];
  for (const part of parts.filter(({ plan }) => plan.calendarId !== address)) {
    const roles = rolesAfter(part);
    const isForAll = (scope: Scope): boolean =>
      scope === PUBLIC ||
      scope === `domain:${domainIn(address)}` ||
      (scope.startsWith("group:") &&
        snapshot.isInside(address) &&
        groups.expand(groupIn(scope)).everyone !== undefined);
    const ofAll = [...roles]
      .filter(([scope]) => isForAll(scope))
      .reduce((most, [, role]) => higherOf(most, role), "none");
    for (const group of groupsOn(part).filter((one) => isAbove(roles.get(`group:${one}`) ?? "none", ofAll))) {
      const isHidden = groups
        .expand(group)
        .unknown.some((one) => snapshot.isInside(one) && snapshot.accounts.get(one) !== null);
      if (groups.pathTo(group, address))
        ways.push({ sentence: `Remove them from group:${group}, which gives access to`, plan: part.plan });
      else if (isHidden)
        ways.push({
          sentence: `They may be in group:${group}, whose members cannot be read, and which gives access to`,
          plan: part.plan,
        });
    }
  }
  return [...Map.groupBy(ways, (way) => way.sentence)].flatMap(([start, some]) =>
    sentence(
      start,
      some.map(({ plan }) => plan),
    ),
  );
}

/** Where a rule or a calendar of theirs may be that this plan has not seen. */
function unseen({ account, address }: LeaverFacts, evidence: Evidence): string[] {
  const { intent, snapshot, passedOver, owned } = evidence;
  if (!intent.directory) return ["Without a directory, only the listed calendars are looked at, and no group is."];
  if (snapshot.hiddenUsers.has(address))
    return ["The Directory refuses to say who they are, so their calendars cannot be found."];
  // What a held set hides is said already.
  if (heldOver(evidence).length > 0) return [];
  const kinds = kindsLeftOut(evidence);
  const reasons: string[] = [];
  if (snapshot.refusedLists.size > 0)
    reasons.push(`The secondary calendars of ${aFew([...snapshot.refusedLists.keys()].sort())} cannot be found.`);
  if (kinds.length > 0)
    reasons.push(
      `The policy does not look at all ${kinds.map((kind) => KINDS[kind]).join(" or ")}. Add a set with select: [all].`,
    );
  else if (passedOver.length > 0)
    reasons.push(
      `The policy does not look at ${aFew(passedOver)}. Add a set with select: [all] and no except. If another resource manages one of them, move it into this policy.`,
    );
  if (account && !kinds.includes("secondary") && !snapshot.readLists.has(account.address)) {
    const remembered = owned[account.id ?? ""];
    const lost = remembered?.calendars.filter(
      (calendarId) => !snapshot.secondary.has(calendarId) && !snapshot.confirmed.has(calendarId),
    );
    if (!remembered?.isFinal) reasons.push(describeHiddenList(account));
    else if (lost?.length)
      reasons.push(
        `They owned ${aFew(lost)}, and nobody can tell whether they still do. Restore the account for one run.`,
      );
  }
  return reasons;
}

/** A held set matters only where no set that works looks at every calendar. */
function heldOver(evidence: Evidence): string[] {
  const { intent, snapshot, passedOver } = evidence;
  const held = intent.sets.filter((set) => isHeld(set, snapshot)).map(({ name }) => `"${name}"`);
  const isCovered = kindsLeftOut(evidence).length + passedOver.length === 0;
  return held.length === 0 || isCovered ? [] : [`Nobody can tell which calendars the held set ${aFew(held)} chooses.`];
}

function kindsLeftOut({ intent, snapshot }: Evidence): (keyof typeof KINDS)[] {
  const selectors = intent.sets.filter((set) => !isHeld(set, snapshot)).flatMap(({ select }) => select);
  const isSelected = (kind: string): boolean =>
    selectors.some((one) => one.kind === kind || (kind === "users" && one.kind === "unit" && one.value === "/"));
  return (["users", "rooms", "secondary"] as const).filter((kind) => !isSelected(kind));
}

export function describeHiddenList({ address, status }: Account): string {
  return (
    `${address} is ${status ?? "without Calendar"}, so their calendar list cannot be read. A calendar of theirs that is on ` +
    "nobody else's list cannot be found, and deleting the account would destroy it. To find those too, restore the account for one run."
  );
}

function sentence(start: string, plans: readonly CalendarPlan[]): string[] {
  return plans.length > 0 ? [`${start} ${aFew(plans.map(labelOf).sort())}.`] : [];
}

function groupIn(scope: Scope): string {
  return scope.slice("group:".length);
}
