/**
 * The one place that says whose address is whose: it holds each binding against what the Directory says today.
 */

import type { AccountId, Bindings } from "../acl/bindings";
import { itemsIn, type Ledger } from "../acl/ledger";
import { splitScope } from "../acl/scope";
import type { Account, Snapshot } from "./snapshot";

/** What has become of the account that an address is bound to. */
export type Whereabouts =
  /** Also for an address that is not bound, which stands for whoever holds it. */
  | { kind: "in-place" }
  /** `holder` has the old address now. */
  | { kind: "renamed"; account: Account; holder?: Account }
  | { kind: "deleted" }
  | { kind: "handed-on"; holder?: Account };

export class AddressBook {
  /** The bindings of the policy's lines. */
  readonly #ofLines: Record<string, AccountId>;
  readonly #seen: Record<string, AccountId>;
  readonly #seenById: Map<AccountId | undefined, string[]>;
  readonly #vacant: Set<string>;
  readonly #aliases: ReadonlySet<string>;

  constructor(
    private readonly snapshot: Snapshot,
    readonly stored: Bindings,
    rebind: readonly string[] = [],
    leavers: readonly string[] = [],
  ) {
    this.#ofLines = { ...stored.accounts };
    this.#seen = { ...stored.seen };
    for (const [address, { id }] of Object.entries(stored.former)) this.#seen[address] = id;
    // A leaver's line may be written only after their address has changed hands. Any other new line means its holder.
    for (const address of leavers) if (this.#seen[address]) this.#ofLines[address] ??= this.#seen[address];
    this.#vacant = new Set(stored.vacant);
    for (const address of rebind.filter((one) => snapshot.accounts.get(one))) {
      delete this.#ofLines[address];
      delete this.#seen[address];
      this.#vacant.delete(address);
    }
    this.#seenById = Map.groupBy(Object.keys(this.#seen), (address) => this.#seen[address]);
    this.#aliases = new Set(stored.aliases);
  }

  /** The account that a line with this address is for, whether or not it still exists. */
  idOfLine(address: string): AccountId | undefined {
    return this.#ofLines[address] ?? this.snapshot.accounts.get(address)?.id;
  }

  /** The same for an address in a ledger. */
  idIn({ bindings }: Ledger, address: string): AccountId | undefined {
    return bindings?.accounts[address] ?? this.#lastKnown(address) ?? this.snapshot.accounts.get(address)?.id;
  }

  /** Whether the state knows the address as that of another account than the one that has it now. */
  hasChangedHands(address: string): boolean {
    const holder = this.snapshot.accounts.get(address);
    const ids = [this.#ofLines[address], this.#seen[address]];
    return this.isNewlyTaken(address) || (Boolean(holder) && ids.some((id) => id !== undefined && id !== holder?.id));
  }

  isNewlyTaken(address: string): boolean {
    return this.#vacant.has(address) && Boolean(this.snapshot.accounts.get(address));
  }

  /** What earlier runs have seen, less what is bound anew. */
  get seen(): Readonly<Record<string, AccountId>> {
    return this.#seen;
  }

  /** The account that an address without a line is remembered as. */
  idSeenAt(address: string): AccountId | undefined {
    return this.#seen[address] ?? this.snapshot.accounts.get(address)?.id;
  }

  /** The other addresses at which runs have seen a line's account. */
  seenAddressesOf(address: string): string[] {
    return this.#seenById.get(this.idOfLine(address))?.filter((other) => other !== address) ?? [];
  }

  #lastKnown(address: string): AccountId | undefined {
    return this.stored.accounts[address] ?? this.stored.seen[address];
  }

  /** Whether a line has only ever named its account by an alias, so that nobody has seen whom it means. */
  isAliasOnly(address: string): boolean {
    const holder = this.snapshot.accounts.get(address);
    if (holder && holder.address === address && holder.id === this.idOfLine(address)) return false;
    return this.#ofLines[address] ? this.#aliases.has(address) : Boolean(holder);
  }

  /** Whether the last run knew whom a leaver's line with this address means. */
  isKnownLeaver(address: string): boolean {
    return Object.values(this.stored.leavers).some((addresses) => addresses.includes(address));
  }

  whereaboutsOfLine(address: string): Whereabouts {
    const found = this.#whereabouts(address, this.#ofLines[address]);
    const isStillAlias =
      found.kind === "renamed" && found.account.aliases.includes(address) && this.isAliasOnly(address);
    return isStillAlias ? { kind: "in-place" } : found;
  }

  isOfDeletedUser(address: string): boolean {
    const { kind } = this.whereaboutsOfLine(address);
    return (kind === "deleted" || kind === "handed-on") && this.idOfLine(address)?.startsWith("user/") === true;
  }

  /** The address that stands for a line's account today. Nothing if that would now be somebody else. */
  follow(address: string): string | undefined {
    return presentAddress(address, this.whereaboutsOfLine(address));
  }

  followIn(ledger: Ledger, address: string): string | undefined {
    return presentAddress(address, this.whereaboutsIn(ledger, address));
  }

  whereaboutsIn(ledger: Ledger, address: string): Whereabouts {
    const found = this.#whereabouts(address, this.idIn(ledger, address));
    // A record is not forgotten because one question about its address went unanswered.
    return found.kind === "handed-on" && this.snapshot.isUnanswered(address) ? { kind: "deleted" } : found;
  }

  /**
   * Whether a record's rule, if it is still there, is under an address that is somebody else's now. A rule that had moved
   * with its account would not have a second record under the new address.
   */
  isLeftBehind(ledger: Ledger, address: string): boolean {
    const found = this.whereaboutsIn(ledger, address);
    if (found.kind !== "renamed" || !found.holder) return found.kind === "handed-on";
    const { address: present, id } = found.account;
    return (
      this.idIn(ledger, present) === id && itemsIn(ledger).some(({ scope }) => splitScope(scope).value === present)
    );
  }

  #whereabouts(address: string, id: AccountId | undefined): Whereabouts {
    const holder = this.snapshot.accounts.get(address);
    const account = id === undefined ? undefined : this.snapshot.byId.get(id);
    if (id === undefined || account?.address === address) return { kind: "in-place" };
    const other = holder && holder.id !== id ? holder : undefined;
    if (account) return { kind: "renamed", account, holder: other };
    // The id of a hidden group cannot be looked up, and its address may seem to be nobody's.
    if (!holder && account === undefined) return { kind: "in-place" };
    return holder === null ? { kind: "deleted" } : { kind: "handed-on", holder: other };
  }
}

function presentAddress(address: string, whereabouts: Whereabouts): string | undefined {
  if (whereabouts.kind === "renamed") return whereabouts.account.address;
  return whereabouts.kind === "handed-on" ? undefined : address;
}
