import type { People } from "../acl/model";
import type { AddressBook } from "./address-book";
import type { Intent } from "./intent";
import type { Snapshot } from "./snapshot";

/** A policy, with all that has been read of its organisation. */
export interface Situation {
  intent: Intent;
  snapshot: Snapshot;
  people: People;
  canDelegate: boolean;
  /** From the environment or the stack's config. */
  usualActAs?: string;
  book: AddressBook;
}
