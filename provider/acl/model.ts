import type { Role } from "./roles";
import type { Scope } from "./scope";

/** Google's limit. */
export const MAX_RULES_PER_CALENDAR = 6000;

/** A live rule. Its role and scope type may be ones that we do not know. */
export interface Rule {
  id: string;
  scope: Scope;
  role: string;
  etag: string;
}

/** A calendar, and the user to act as when calling Google about it. */
export interface Target {
  calendarId: string;
  actAs?: string;
}

export interface Existing {
  rules: Rule[];
  /** The acting identity's address, where known. */
  actor?: string;
  dataOwner?: string;
  /** It was asked for, and the credential may not know. */
  isDataOwnerUnknown?: boolean;
}

/** What the policy wants for one scope today. */
export interface Entry {
  scope: Scope;
  role: Role;
  /** The last day of access. With the role `none`, that day has passed. */
  until?: string;
  reason?: string;
}

export type Mode = "authoritative" | "additive";

export interface CalendarOptions extends Target {
  name?: string;
  mode: Mode;
  notify: boolean;
  ignore: string[];
  keepOnDelete: boolean;
}

export interface Desired extends CalendarOptions {
  entries: Entry[];
}

export function grantedScopes({ entries }: Desired): Scope[] {
  return entries.filter(({ role }) => role !== "none").map(({ scope }) => scope);
}

export interface RemovalLimit {
  count: number;
  percent: number;
}

export interface Guards {
  public: Role;
  internalDomains: string[];
  outsiders?: Role;
  removals: RemovalLimit;
}

export const DEFAULT_GUARDS: Guards = { public: "none", internalDomains: [], removals: { count: 3, percent: 30 } };

/** What earlier runs knew and the live list cannot tell. */
export interface Memory {
  /** Scopes that the policy granted. Additive mode revokes one whose line is gone. */
  declared: Scope[];
  /** Scopes whose rule we inserted. Only these are revoked when the calendar is dropped. */
  created: Scope[];
  /** Pairs of a scope as the policy writes it and the scope that Google stored for it. */
  aliases: [Scope, Scope][];
}

export const NO_MEMORY: Memory = { declared: [], created: [], aliases: [] };

export type RevokeCause = "undeclared" | "line-deleted" | "dropped" | "none" | "expired";

export interface Change {
  action: "grant" | "change" | "revoke";
  scope: Scope;
  from: string;
  to: Role;
  cause?: RevokeCause;
  /** The policy's own note on the entry. */
  reason?: string;
}

export type KeptReason =
  | "own-rule"
  | "acting-identity"
  | "data-owner"
  | "ignored"
  | "additive"
  | "unknown-scope-type"
  | "other-resource"
  | "other-spelling";

export interface Kept {
  scope: Scope;
  role: string;
  reason: KeptReason;
}

export interface CalendarPlan {
  calendarId: string;
  name?: string;
  /** The calendar has left the policy. */
  dropped?: boolean;
  ruleCount: number;
  /** In the order in which they are written. */
  changes: Change[];
  kept: Kept[];
  warnings: string[];
  /** Why the calendar cannot be brought in line, even if every change succeeds. */
  errors: string[];
}

export interface Refusal {
  guard: "public" | "outsiders" | "removals" | "rule-limit" | "expected-plan";
  calendarId?: string;
  scope?: Scope;
  message: string;
}

export interface Plan {
  id: string;
  calendars: CalendarPlan[];
  refusals: Refusal[];
  warnings: string[];
}

export function labelOf({ calendarId, name }: { calendarId: string; name?: string }): string {
  return name ? `${name} (${calendarId})` : calendarId;
}
