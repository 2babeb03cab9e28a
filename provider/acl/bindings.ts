/**
 * An address is a label: admins rename people, hand a leaver's address on, and give it to a new hire. A binding says
 * which account an address stood for when a line or a record was made.
 */

/** The kind and the Directory's immutable id, such as `user/1037`. */
export type AccountId = string;

/** Who reads the Directory. With neither, the acting identity does. */
export interface DirectoryAccess {
  actAs?: string;
  customer?: string;
}

/** Those of one ledger, with where to ask about them, since a destroy has nothing else to go by. */
export interface LedgerBindings {
  directory: DirectoryAccess;
  accounts: Readonly<Record<string, AccountId>>;
}

/** Those of a stack, with what else its last runs saw of the organisation. */
export interface Bindings extends AddressMemory, LeaverMemory, SetMemory {
  /** By policy. */
  directories: Readonly<Record<string, DirectoryAccess>>;
  /** The policies that are in the state without their bindings. It follows from the state, and is not stored. */
  lost?: readonly string[];
}

interface AddressMemory {
  /** Of the policies' lines. */
  accounts: Readonly<Record<string, AccountId>>;
  /** The addresses among those that have only ever been an alias of their account. */
  aliases: readonly string[];
  /** Of the users' calendars that the last run saw, and of each ledger that has none of its own yet. */
  seen: Readonly<Record<string, AccountId>>;
  /** Whose an address was before it changed hands or left the policy's calendars, and the day on which a run noticed. */
  former: Readonly<Record<string, { id: AccountId; day: string }>>;
}

interface LeaverMemory {
  /** By policy, the addresses under `leavers` of which its last run knew whom they mean. */
  leavers: Readonly<Record<string, readonly string[]>>;
  /** Leavers' and their managers' addresses that a run has found to be nobody's. Whoever gets one is somebody new. */
  vacant: readonly string[];
  /** The secondary calendars that each leaver owned when their list could last be read. */
  owned: Readonly<Record<AccountId, Owned>>;
}

interface SetMemory {
  /** The calendars that each set chose when it last worked, by `keyOfSet`. */
  chosen: Readonly<Record<string, readonly string[]>>;
  /** The keys of the scopes to which it gave a role then. A rule that was there before has no record to say so. */
  given: Readonly<Record<string, readonly string[]>>;
  /** The calendar ids under `except` that a run has found. One that is deleted since is no typo. */
  excepted: readonly string[];
  /** The data owner of each secondary calendar that the last run saw. */
  owners: Readonly<Record<string, string>>;
}

export interface Owned {
  calendars: readonly string[];
  /** It was read after their last day, so they have made none since. */
  isFinal: boolean;
}

export const NO_BINDINGS: Bindings = {
  accounts: {},
  seen: {},
  leavers: {},
  vacant: [],
  former: {},
  owners: {},
  excepted: [],
  chosen: {},
  given: {},
  aliases: [],
  directories: {},
  owned: {},
};

/** Where both bind an address, `later` does. */
export function mergeBindings(earlier: Bindings, later: Bindings): Bindings {
  return {
    accounts: { ...earlier.accounts, ...later.accounts },
    seen: { ...earlier.seen, ...later.seen },
    leavers: { ...earlier.leavers, ...later.leavers },
    vacant: [...new Set([...earlier.vacant, ...later.vacant])],
    former: { ...earlier.former, ...later.former },
    owners: { ...earlier.owners, ...later.owners },
    excepted: [...new Set([...earlier.excepted, ...later.excepted])],
    chosen: { ...earlier.chosen, ...later.chosen },
    given: { ...earlier.given, ...later.given },
    aliases: [...earlier.aliases.filter((address) => !later.accounts[address]), ...later.aliases],
    directories: { ...earlier.directories, ...later.directories },
    owned: { ...earlier.owned, ...later.owned },
  };
}

/** A binding that is only new is no reason to store a ledger again. One that has become untrue is. */
export function areOutdated(stored: LedgerBindings | undefined, now: LedgerBindings | undefined): boolean {
  if (!stored || !now) return stored !== undefined;
  const isMoved =
    stored.directory.actAs !== now.directory.actAs || stored.directory.customer !== now.directory.customer;
  return isMoved || Object.entries(stored.accounts).some(([address, id]) => (now.accounts[address] ?? id) !== id);
}
