import type { AccountId } from "../acl/bindings";

/**
 * What has been read of the Directory. A listing may be partial, so something that is missing here is unknown, unless a
 * direct look-up has entered `null` or `false` for it.
 */
export interface Account {
  id?: AccountId;
  kind: "user" | "group";
  address: string;
  aliases: string[];
  name?: string;
  unit?: string;
  /** Missing for an active user. */
  status?: "suspended" | "archived";
  isGuest?: boolean;
  /** An address, as an admin has typed it. */
  manager?: string;
  /** A group's direct members, by its own count. */
  memberCount?: number;
}

export interface Members {
  users: string[];
  groups: string[];
  /** The whole organisation is a member. */
  hasEveryone: boolean;
}

export interface Room {
  name?: string;
  buildingId?: string;
}

export interface Secondary {
  name?: string;
  dataOwner: string;
}

export class Snapshot {
  readonly domains = new Set<string>();
  /** Missing if the domains may not be read. */
  primaryDomain?: string;
  /** By every address that leads to it. */
  readonly accounts = new Map<string, Account | null>();
  /** By id. `null`: it is deleted. */
  readonly byId = new Map<AccountId, Account | null>();
  /** By a group's address. `null`: they cannot be read. */
  readonly members = new Map<string, Members | null>();
  /** Direct answers, by a group's address, a space and a user's. */
  readonly memberships = new Map<string, boolean>();
  /** Groups whose lists of members are shorter than their own counts say, here or in a group inside them. */
  readonly shortGroups = new Set<string>();
  readonly rooms = new Map<string, Room>();
  /** Ids, by what a selector calls the building. */
  readonly buildings = new Map<string, string>();
  readonly secondary = new Map<string, Secondary>();
  /** The users whose lists of calendars have been read, so that all that they own is above. */
  readonly readLists = new Set<string>();
  /** The users whose lists Google refuses to show, each with its answer. */
  readonly refusedLists = new Map<string, string>();
  /** Addresses about which the Directory refuses to say anything, although it answers for others. */
  readonly hidden = new Set<string>();
  /** Those of them that should be users of a domain that is known to be ours, and not of a sister company's. */
  readonly hiddenUsers = new Set<string>();
  /** What is wrong with each selector that matches nothing, by `keyOfSelector`. */
  readonly faults = new Map<string, string>();
  /** Calendars about which Google has been asked directly, so that all above is complete for them. */
  readonly confirmed = new Set<string>();

  add(account: Account): void {
    if (account.id) this.byId.set(account.id, account);
    for (const address of [account.address, ...account.aliases]) this.accounts.set(address, account);
    // A user's domain is ours, whatever the list of domains left out.
    if (account.kind === "user" && !account.isGuest) this.domains.add(domainIn(account.address));
  }

  isInside(address: string): boolean {
    return this.domains.has(domainIn(address));
  }

  /** One report says that a rule for the primary domain lets in the users of the organisation's other domains too. */
  mayCover(domain: string, address: string): boolean {
    const mayBePrimary = this.primaryDomain ? domain === this.primaryDomain : this.domains.has(domain);
    return mayBePrimary && this.isInside(address);
  }

  userAt(address: string): Account | undefined {
    const account = this.accounts.get(address);
    return account?.kind === "user" && !account.isGuest ? account : undefined;
  }

  /** The Directory refuses to say whose it is, and no listing has told. */
  isUnanswered(address: string): boolean {
    return this.hidden.has(address) && !this.accounts.has(address);
  }

  realAddress(address: string): string {
    return this.accounts.get(address)?.address ?? address;
  }

  /** Each user once, although `accounts` has them under their aliases too. */
  get users(): Account[] {
    const users: Account[] = [];
    for (const address of this.accounts.keys()) {
      const user = this.userAt(address);
      if (user?.address === address) users.push(user);
    }
    return users;
  }
}

export function domainIn(address: string): string {
  return address.slice(address.lastIndexOf("@") + 1);
}
