/**
 * What the resources keep in the Pulumi state. Users hold these shapes for years: add to them, and raise `FORMAT` with
 * a migration for anything else. Lists of scopes are one string each, because an export spends a padded line on every
 * array item and the file backend rewrites the whole state after each step.
 */
import { UserError } from "../acl/errors";
import { uniqueScopes } from "../acl/memory";
import type { CalendarOptions, Desired, Memory, RemovalLimit } from "../acl/model";
import { ROLES, type Role } from "../acl/roles";
import { keysOf, PUBLIC, type Scope, type ScopeParts, scopeKey, spell } from "../acl/scope";

export const FORMAT = 1;

export const TYPES = {
  aclRule: "pulumi-nodejs:dynamic/calendar-acl:AclRule",
  calendarAcl: "pulumi-nodejs:dynamic/calendar-acl:CalendarAcl",
  aclWatch: "pulumi-nodejs:dynamic/calendar-acl:AclWatch",
  sharingPolicy: "calendar-acl:index:SharingPolicy",
} as const;

export interface CalendarInputs extends CalendarOptions {
  removals: RemovalLimit;
  /** Who has each role, with teams and dates resolved. */
  access: Partial<Record<Role, string>>;
  /** For people to read: the preview of a deletion shows inputs and no outputs. `created` is what counts. */
  revokedOnDelete?: string;
}

export interface CalendarOutputs extends CalendarInputs {
  format: number;
  /** What deleting the resource revokes, unless `keepOnDelete` is set. */
  created: string;
  /** Deleted lines whose revocation has not gone through yet. */
  stillToRevoke?: string;
  aliases?: Record<Scope, Scope>;
  /** What the last refresh found to differ. */
  drift?: string[];
}

export interface RuleInputs {
  calendarId: string;
  scope: ScopeParts;
  role: string;
  sendNotifications: boolean;
  actAs?: string;
}

export interface RuleOutputs extends RuleInputs {
  format: number;
  ruleId: string;
  etag: string;
  /** The rule was there before the resource. */
  adopted: boolean;
  /** The scope that Google stored, when it is another address. */
  storedAs?: Scope;
}

export interface WatchInputs {
  calendarId: string;
  address: string;
  token: string;
  ttl: number;
  renewBefore?: number;
  actAs?: string;
}

export interface WatchOutputs extends WatchInputs {
  format: number;
  channelId: string;
  resourceId: string;
  openedAt: string;
  expiration: string;
}

/** State from a later release may mean things that this one would misread, and a misreading could revoke. */
export function checkFormat({ format = FORMAT, calendarId }: { format?: number; calendarId: string }): void {
  if (format > FORMAT) {
    throw new UserError(
      `${calendarId}: its state has format ${format}, and this release reads up to ${FORMAT}. Upgrade pulumi-calendar-acl.`,
    );
  }
}

export function toInputs({ entries, ...options }: Desired, removals: RemovalLimit): CalendarInputs {
  const access: CalendarInputs["access"] = {};
  for (const role of ROLES) {
    const scopes = entries.filter((entry) => entry.role === role).map((entry) => entry.scope);
    if (scopes.length > 0) access[role] = pack(scopes);
  }
  return { ...options, removals, access };
}

export function desiredFrom(stored: CalendarInputs): Desired {
  const { calendarId, name, mode, notify, ignore, keepOnDelete, actAs, access } = stored;
  const entries = ROLES.flatMap((role) => unpack(access[role]).map((scope) => ({ scope, role })));
  return { calendarId, name, mode, notify, ignore, keepOnDelete, actAs, entries };
}

export function inputsFrom(stored: CalendarInputs): CalendarInputs {
  return toInputs(desiredFrom(stored), stored.removals);
}

export function withDeletionNote(inputs: CalendarInputs, created: readonly Scope[]): CalendarInputs {
  return { ...inputs, revokedOnDelete: inputs.keepOnDelete ? "" : pack(created) };
}

export function deletionNoteIn({ revokedOnDelete }: Partial<CalendarInputs>): Scope[] {
  return unpack(revokedOnDelete);
}

export function toOutputs(inputs: CalendarInputs, memory: Memory): CalendarOutputs {
  const granted = keysOf(grantedBy(inputs));
  return {
    ...inputsFrom(inputs),
    format: FORMAT,
    created: pack(memory.created),
    stillToRevoke: pack(memory.declared.filter((scope) => !granted.has(scopeKey(scope)))) || undefined,
    aliases: memory.aliases.length > 0 ? Object.fromEntries(memory.aliases) : undefined,
  };
}

export function memoryFrom(outputs: CalendarOutputs): Memory {
  checkFormat(outputs);
  return {
    declared: [...grantedBy(outputs), ...unpack(outputs.stillToRevoke)],
    created: unpack(outputs.created),
    aliases: Object.entries(outputs.aliases ?? {}),
  };
}

function grantedBy({ access }: CalendarInputs): Scope[] {
  return ROLES.flatMap((role) => (role === "none" ? [] : unpack(access[role])));
}

function pack(scopes: readonly Scope[]): string {
  return uniqueScopes(scopes).map(spell).join(", ");
}

function unpack(packed: string | undefined): Scope[] {
  if (!packed) return [];
  return packed.split(", ").map((who) => (who === "public" ? PUBLIC : who.includes(":") ? who : `user:${who}`));
}
