/** What a policy wants, on one day, beyond its listed calendars. It is plain data, so a program can hand it over. */

import type { DirectoryAccess } from "../acl/bindings";
import type { Cap, Entry, Guards, Leaver, Mode } from "../acl/model";

/** There is no kind `all`: it is written out as `users`, `rooms` and `secondary`. */
export interface Selector {
  kind: "users" | "unit" | "members" | "rooms" | "building" | "secondary" | "id";
  /** Empty for the kinds that take none. */
  value: string;
  /**
   * What was cut off a unit's or a building's name, as a comment (" #2") or as further selectors (", secondary"). Only
   * the Directory can tell whether it belongs to the name.
   */
  comment?: string;
}

export interface DesiredSet {
  name: string;
  select: Selector[];
  except: Selector[];
  entries: Entry[];
  mode: Mode;
  notify: boolean;
  ignore: string[];
  keepOnDelete: boolean;
  /** The set's own `actAs`. It does not inherit that of `defaults`. */
  actAs?: string;
  cap?: Cap;
  blankTeams?: string[];
}

export interface Intent {
  /** Its `SharingPolicy`'s name, which its listed calendars bear too. */
  policy?: string;
  resource: string;
  guards: Guards;
  /** The `actAs` of `defaults`. */
  actAs?: string;
  directory?: DirectoryAccess;
  /** The policy's `directory.audit`. It is kept apart, since `directory` is stored. */
  audit?: boolean;
  sets: DesiredSet[];
  /** Those whose last day has passed. */
  leavers: Leaver[];
  /** Those whose last day is today or still to come. */
  scheduled: (Leaver & { until: string })[];
}

export function selectorsIn({ sets }: { sets: readonly Pick<DesiredSet, "select" | "except">[] }): Selector[] {
  return sets.flatMap(({ select, except }) => [...select, ...except]);
}

/** Whether or not their last day has passed. */
export function leaversIn({ leavers, scheduled }: Intent): Leaver[] {
  return [...leavers, ...scheduled];
}

export function keyOfSelector({ kind, value, comment = "" }: Selector): string {
  return `${kind}:${value}${comment}`;
}

export function keyOfSet({ policy = "" }: Intent, { name }: DesiredSet): string {
  return JSON.stringify([policy, name]);
}

export function renamedKeyOfSet(key: string, nameNow: (policy: string) => string): string {
  const [policy, name] = JSON.parse(key) as [string, string];
  return JSON.stringify([nameNow(policy), name]);
}
