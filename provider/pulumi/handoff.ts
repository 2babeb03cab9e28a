import type { Change, Desired, Existing, Memory, RemovalLimit } from "../acl/model";
import type { Scope } from "../acl/scope";

/**
 * What the program read and guarded for one calendar. It travels to the provider as JSON in the input `reading`, which
 * `check` takes out again, so it never reaches the state and its shape may change freely.
 */
export interface Handoff {
  desired: Desired;
  removals: RemovalLimit;
  /** Missing when the calendar could not be read; `errors` then says why. */
  existing?: Existing;
  errors: string[];
  memory?: Memory;
  spared?: readonly Scope[];
  /** The changes that the preview named, by `changeKey`. */
  announced: string[];
  /** The dropped calendars that the preview named. One calendar of the run carries the list. */
  announcedDrops?: string[];
  planId: string;
  endpoint?: string;
}

export function changeKey({ scope, to }: Change): string {
  return `${scope} ${to}`;
}
