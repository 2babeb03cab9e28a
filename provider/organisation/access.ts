/** Who can reach what today: the value behind `calendar-acl report`. */

import { isOutsider } from "../acl/guards";
import type { Author, Desired, Guards, Plan, Rule } from "../acl/model";
import { addressKey, domainOf, isPrimary, PUBLIC, type Scope, scopeKey, splitScope } from "../acl/scope";
import { compareText } from "../input/order";
import { Groups } from "./groups";
import { Snapshot } from "./snapshot";

export const EXPIRES_SOON_DAYS = 30;

type Status = "suspended" | "archived" | "deleted";

/** What only the Directory tells. Without it, these fields are missing. */
export interface FromDirectory {
  /** Of the user whom the rule names, unless they are active. */
  status: Status | null;
  /** The outsiders whom the rule's group lets in. */
  outsiders: string[];
  /** The groups whose members cannot be read: the rule's own, or those inside it. */
  unknownGroups: string[];
  /** With `who`: the groups that lead to them, from the one that has the rule. */
  through: Scope[];
}

export interface Access extends Partial<FromDirectory> {
  calendarId: string;
  scope: Scope;
  role: string;
  via: "direct" | "group" | "domain" | "public" | "unknown";
  outsider: boolean;
  /** The last day that the policy allows. */
  until: string | null;
  /** That day is near or has passed. */
  expiresSoon: boolean;
  reason: string | null;
  /** Only with the audit log. */
  changedBy?: Author | null;
}

export interface Report {
  date: string;
  who: string | null;
  /** Only if the address in `who` is nobody's, or nothing shows that it is somebody's. */
  aboutWho?: { isNobody: boolean; message: string };
  notes: string[];
  calendars: {
    calendarId: string;
    name: string | null;
    error: string | null;
    dataOwner?: string | null;
    dataOwnerStatus?: Status | null;
  }[];
  skipped: Plan["skipped"];
  held: Plan["troubles"];
  /** Empty when nothing says who is an outsider. */
  internalDomains: string[];
  access: Access[];
}

export interface ReportInput {
  calendars: readonly { desired: Desired; rules: Rule[]; error?: string; dataOwner?: string }[];
  skipped: Plan["skipped"];
  troubles?: Plan["troubles"];
  notes?: readonly string[];
  guards: Guards;
  snapshot?: Snapshot;
}

const VIA = new Map<string, Access["via"]>([
  ["user", "direct"],
  ["group", "group"],
  ["domain", "domain"],
  [PUBLIC, "public"],
]);

/** With `who`, only the rules that let that scope in, or may do so through a group that cannot be read. */
export function buildReport(input: ReportInput, date: string, who?: Scope): Report {
  const { calendars, skipped, troubles = [], guards, snapshot } = input;
  const soon = new Date(Date.parse(date) + EXPIRES_SOON_DAYS * 86_400_000).toISOString().slice(0, 10);
  const sorted = calendars.toSorted((a, b) => compareText(a.desired.calendarId, b.desired.calendarId));
  const known = snapshot ?? new Snapshot();
  const factsOf = snapshot && directoryFacts(snapshot, guards, who);
  const access = sorted.flatMap(({ desired: { calendarId, entries }, rules }) => {
    const entryOf = new Map(entries.toReversed().map((entry) => [accountKey(entry.scope, snapshot), entry]));
    return rules
      .filter(({ scope }) => !isCalendarItself(scope, calendarId))
      .sort((a, b) => compareText(a.scope, b.scope))
      .map(({ scope, role }): Access => {
        const { until, reason } = entryOf.get(accountKey(scope, snapshot)) ?? {};
        return {
          calendarId,
          scope,
          role,
          via: VIA.get(splitScope(scope).type) ?? "unknown",
          outsider: isOutsider(scope, calendarId, guards),
          until: until ?? null,
          expiresSoon: until !== undefined && until <= soon,
          reason: reason ?? null,
          ...factsOf?.(scope),
        };
      })
      .filter(
        ({ scope, through = [], unknownGroups = [] }) =>
          !who || letsIn(scope, who, known) || through.length + unknownGroups.length > 0,
      );
  });
  const notes = [...(input.notes ?? [])];
  if (!snapshot) notes.push("Groups are not expanded: a member of a group may reach more than is shown.");
  if (guards.internalDomains.length === 0)
    notes.push("Outsiders are not marked: set guards.internalDomains to say who is inside.");
  const summaries = sorted.map(({ desired, error, dataOwner }) => ({
    calendarId: desired.calendarId,
    name: desired.name ?? null,
    error: error ?? null,
    ...(snapshot && { dataOwner: dataOwner ?? null, dataOwnerStatus: statusOf(dataOwner ?? "", snapshot) }),
  }));
  return {
    date,
    who: who ?? null,
    notes,
    calendars: summaries,
    skipped,
    held: troubles,
    internalDomains: guards.internalDomains,
    access,
  };
}

function directoryFacts(snapshot: Snapshot, guards: Guards, who: Scope | undefined): (scope: Scope) => FromDirectory {
  const groups = new Groups(snapshot);
  const facts = new Map<Scope, FromDirectory>();
  function find(scope: Scope): FromDirectory {
    const address = addressIn(scope);
    const isGroup = scope.startsWith("group:") || snapshot.accounts.get(address)?.kind === "group";
    if (!isGroup)
      return {
        status: scope.startsWith("user:") ? statusOf(address, snapshot) : null,
        outsiders: [],
        unknownGroups: [],
        through: [],
      };
    const { paths, unknown } = groups.expand(address);
    const outsiders = [...paths.keys()].filter((member) => isOutsider(`user:${member}`, "", guards)).sort();
    const through = (who && groups.pathTo(address, addressIn(who))) || [];
    return { status: null, outsiders, unknownGroups: unknown, through: through.map((group) => `group:${group}`) };
  }
  return (scope) => {
    const found = facts.get(scope) ?? find(scope);
    facts.set(scope, found);
    return found;
  };
}

function statusOf(address: string, snapshot: Snapshot): Status | null {
  const account = snapshot.accounts.get(address);
  return account === null ? "deleted" : (account?.status ?? null);
}

/** A primary calendar's own rule is a person. Any other calendar's is not. */
function isCalendarItself(scope: Scope, calendarId: string): boolean {
  return !isPrimary(calendarId) && scopeKey(scope) === `user:${calendarId}`;
}

function letsIn(scope: Scope, who: Scope, snapshot: Snapshot): boolean {
  const address = snapshot.realAddress(addressIn(who));
  if (scope === PUBLIC) return true;
  const domain = scope.startsWith("domain:") && domainOf(scope);
  if (domain) return domain === domainOf(`user:${address}`) || snapshot.mayCover(domain, address);
  return addressKey(snapshot.realAddress(addressIn(scope))) === addressKey(address);
}

export function addressIn(scope: Scope): string {
  return splitScope(scopeKey(scope)).value ?? "";
}

/** Equal for all the scopes that are known to stand for one account. */
export function accountKey(scope: Scope, snapshot: Snapshot | undefined): string {
  if (!/^(user|group):/.test(scope)) return scopeKey(scope);
  return addressKey(snapshot?.realAddress(addressIn(scope)) ?? addressIn(scope));
}
