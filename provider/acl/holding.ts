/** What earlier runs have left for this one to go on. */
import type { Ledger } from "./ledger";
import type { CalendarOptions, Entry, People, RemovalLimit } from "./model";
import { type Scope, scopeKey } from "./scope";

/** The ledger of a whole calendar, or of the one rule of an `AclRule`, with what it takes to act on it undeclared. */
export interface Holding {
  calendarId: string;
  ruleScope?: Scope;
  options: CalendarOptions;
  removals: RemovalLimit;
  ledger: Ledger;
  /** What the last apply wanted, also where it had nothing to write. Only a listed calendar's own resource has it. */
  wanted?: readonly Entry[];
  policy?: string;
  /** How the calendar stood when it was stored. Missing if its first run never got that far. */
  standing?: "listed" | "selected";
  /** If nothing declares it, it is left as it is and not dropped. */
  isHeld?: boolean;
  /** The id under which it was stored, if its user has been renamed since. */
  storedId?: string;
  /** Whoever last managed it is deleted, and a calendar goes with its owner's account. */
  hasLostActor?: boolean;
  /** Set if it is the calendar of a user who is not active. */
  userStatus?: "suspended" | "archived";
  /** The day on which a run first found its user deleted. */
  deletedOn?: string;
  /** What the Directory says today of the addresses in it. */
  people?: People;
}

/** Names a whole calendar, or one rule of it. */
export function keyOf({ calendarId, ruleScope }: { calendarId: string; ruleScope?: Scope }): string {
  return ruleScope === undefined ? calendarId : `${calendarId}/${scopeKey(ruleScope)}`;
}

/** Of several with one key, the last counts. */
export function byKey<Item extends Holding>(holdings: readonly Item[]): Map<string, Item> {
  return new Map(holdings.map((holding) => [keyOf(holding), holding]));
}
