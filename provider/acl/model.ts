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
  /** The credential's own address, where it has one. It may be acting as somebody else. */
  credential?: string;
  /** Changes whenever a rule does. */
  version?: string;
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
  /** The role that it had until that day. */
  lapsed?: Role;
  reason?: string;
  /** It comes through a team, and so gives way to a line that names the account itself. */
  team?: string;
  isLeaver?: boolean;
  /** No line says it: it follows from today's live rules, and so is not stored. */
  isImplied?: boolean;
  /** A held set asks for it, so it keeps what is there and raises nothing. */
  isFloor?: boolean;
  /** The set that it comes from. A set's grant means "at least this role". */
  set?: string;
  /** What each set gives this account here. */
  gifts?: readonly Gift[];
  /** That set's own choice, which holds in place of the calendar's. */
  notify?: boolean;
}

export interface Gift {
  set: string;
  role: string;
  /** The set has `keepOnDelete`. */
  isKept?: boolean;
}

/** How a policy's sets stand to one calendar. */
export interface SetsOfCalendar {
  chosen: { name: string; isKeeping: boolean }[];
  /** Those that are held, or of which nobody knows yet whether they choose it. */
  undecided: string[];
  held: string[];
  /** The grants of the held sets that may choose it. They give nothing, and keep what is there. */
  floors?: Entry[];
  /** For each set that chose it in the last apply, the keys of the scopes to which it gave a role. */
  lastGiven?: (readonly string[])[];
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
  /** Teams of its lines that have nothing under them, as those of a file that was cut short do. */
  blankTeams?: string[];
  cap?: Cap;
  subscribe?: boolean;
  sets?: SetsOfCalendar;
  /** Sets' entries whose last day has passed. Unlike a line's, they take back only the set's own work. */
  expired?: Entry[];
  /** Patterns of the rules that other sets would keep, or bar, if they turned out to choose the calendar after all. */
  unsure?: Record<"kept" | "barred", string[]>;
}

export type Cap = Partial<Record<"public" | "outsiders" | "domain", Role>>;

export interface Leaver {
  scope: Scope;
  successor?: string;
  reason?: string;
}

/** What the Directory says of an address. */
export interface KnownAccount {
  /** Every scope that stands for it, the real one first. */
  spellings: Scope[];
  status?: "suspended" | "archived";
  /** It does not exist. `problem` says so, unless it is known to have been deleted, which fails nothing. */
  missing?: { problem?: string };
}

/** Shared by the calendars of one policy. */
export interface People {
  /** Those whose last day has passed. */
  leavers: readonly Departure[];
  accounts: ReadonlyMap<Scope, KnownAccount>;
  /** By a set's name, the keys of the scopes to which it gives a role, on whichever calendars. */
  ofSets?: ReadonlyMap<string, ReadonlySet<string>>;
  /** The directory's identity, which transfers calendars and acts where a user cannot. */
  admin?: Pick<Target, "actAs">;
}

export interface Departure extends Pick<Leaver, "scope" | "reason"> {
  succession: Succession;
}

/** What becomes of the calendars that a leaver owns. */
export type Succession =
  /** `cautions` are reasons to expect Google to refuse. */
  | { kind: "transfer"; to: string; cautions: string[] }
  /** The policy does not say enough for a transfer. */
  | { kind: "not-arranged"; remedy: string }
  /** It names somebody who cannot take them. */
  | { kind: "impossible"; remedy: string };

export interface LeaverVerdict {
  /** As the policy writes them. */
  who: string;
  status: "scheduled" | "due" | "open" | "done" | "gone" | "unknown";
  reasons: string[];
}

/** A part of the organisation that is left as it is. The rest is applied, and the run then fails. */
export interface Trouble {
  kind: "user" | "calendar" | "group" | "set";
  name: string;
  /** The cause and the remedy. */
  message: string;
}

export interface Transfer {
  from: string;
  to: string;
  /** Who makes it. */
  actAs?: string;
  /** Who acts on the calendar until then. */
  actAsBefore?: string;
}

/** Why a calendar is left alone, with its ledger kept. */
export type SkipReason = "suspended" | "archived" | "no-calendar" | "not-confirmed" | "deleted";

/** Under `calendars`; chosen only by sets; no longer declared; or not declared so far, and so left as it is. */
export type Standing = "listed" | "selected" | "dropped" | "held";

/** What is desired of a calendar that nobody declares any more. */
export function undeclared({ calendarId, name, actAs, ignore, keepOnDelete }: CalendarOptions): Desired {
  return { calendarId, name, actAs, ignore, keepOnDelete, mode: "additive", notify: false, entries: [] };
}

export function grantedScopes({ entries }: Desired): Scope[] {
  return entries.filter(({ role }) => role !== "none").map(({ scope }) => scope);
}

export interface RemovalLimit {
  count: number;
  percent: number;
  /** The most revocations and lowerings in one run, over all calendars. */
  total?: number;
}

export interface Guards {
  public: Role;
  internalDomains: string[];
  outsiders?: Role;
  removals: RemovalLimit;
  /** The guards with a default that the policy spells out. Only those reach an `AclRule`. */
  written?: ("public" | "removals")[];
}

/** The `removals.total` that new policies get. */
export const USUAL_TOTAL = 50;

export const DEFAULT_GUARDS: Guards = { public: "none", internalDomains: [], removals: { count: 3, percent: 30 } };

export type Cause =
  "undeclared" | "line-deleted" | "dropped" | "rule-deleted" | "left-set" | "cap" | "none" | "expired" | "leaver";

export interface Change {
  action: "grant" | "change" | "revoke";
  scope: Scope;
  from: string;
  to: string;
  /** Why access is taken, unless a line simply names a lower role. */
  cause?: Cause;
  /** Google mails whoever gains by it. */
  notify?: boolean;
  /** It takes ownership from a group or domain through which the acting identity may own the calendar. */
  mayLockOut?: boolean;
  isOutsider?: boolean;
  /** The access that a revoked person keeps through another rule. */
  remains?: { role: string; through: Scope; isUncertain?: boolean };
  /** Its cause is authoritative mode, but a cap alone would make it too. */
  isCapped?: boolean;
  /** A set gave it and still has the line, so the calendar has moved out of that set. */
  isMove?: boolean;
  /** The policy's own note on the entry. */
  reason?: string;
  /** Whose edit it undoes. Only a plan that is to be shown has it. */
  changedBy?: Author;
}

export interface Author {
  who: string;
  /** ISO 8601, in UTC. */
  at: string;
}

export type KeptReason =
  | "own-rule"
  | "acting-identity"
  | "data-owner"
  | "ignored"
  | "additive"
  | "unknown-scope-type"
  | "other-resource"
  | "other-spelling"
  | "not-confirmed";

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
  transfer?: Transfer;
  /** The users on whose lists the calendar is put. */
  subscribe?: string[];
  kept: Kept[];
  /** Undeclared rules that stay although a guard would refuse to declare them. */
  breaches: string[];
  warnings: string[];
  /** Why the calendar cannot be brought in line, even if every change succeeds. */
  errors: string[];
}

export interface Refusal {
  guard: "public" | "outsiders" | "removals" | "rule-limit" | "expected-plan" | "blank-team" | "endpoint" | "conflict";
  calendarId?: string;
  scope?: Scope;
  message: string;
}

/** How much of a policy was read, where only the calendars that the audit log names were. */
export interface Coverage {
  since: string;
  read: number;
  known: number;
  /** A set selects secondary calendars, which cannot be counted without reading every user's list. */
  hasMore: boolean;
}

export interface Plan {
  id: string;
  coverage?: Coverage;
  calendars: CalendarPlan[];
  skipped: { calendarId: string; reason: SkipReason }[];
  leavers: LeaverVerdict[];
  troubles: Trouble[];
  refusals: Refusal[];
  warnings: string[];
}

export function labelOf({ calendarId, name }: { calendarId: string; name?: string }): string {
  return name ? `${name} (${calendarId})` : calendarId;
}
