/** Fills a snapshot from the Directory. Nothing is asked twice, and each question takes the cheaper way. */

import type { AccountId } from "../../acl/bindings";
import type { DirectoryClient, UserWatcher } from "../../google/directory";
import { GoogleError, hasReason, NO_CALENDAR, unless } from "../../google/failure";
import { nearest } from "../../input/suggest";
import { Groups } from "../../organisation/groups";
import { type Account, Snapshot } from "../../organisation/snapshot";
import { type Tell, withProgress } from "../progress";
import type { Reader } from "./reader";

/** A page of 500 users is worth about this many look-ups. */
const LOOKUPS_A_PAGE = 20;
const GOOGLES = /^(gmail|googlemail)\.com$|\.(google|gserviceaccount)\.com$/;
/** Answers to a request for one user's calendar list that need not concern the next user's. */
const ONE_USERS = ["forbidden", "notFound", "badRequest", "backendError"];

export class Lookup {
  readonly snapshot = new Snapshot();
  readonly #asked = new Map<string, Promise<unknown>>();
  #hasAllUsers = false;

  constructor(
    readonly directory: DirectoryClient,
    private readonly reader: Reader,
    private readonly tell?: Tell,
    /** How many users' lists to read for secondary calendars. */
    private readonly mostLists = Infinity,
  ) {}

  /** Nobody knows which privilege it takes to list the domains, so `written` will do if that is refused. */
  async domains(written: readonly string[]): Promise<void> {
    const listed = await unless(
      written.length > 0 ? ["forbidden", "insufficientPermissions"] : [],
      this.#once("domains", () => this.directory.domains()),
    );
    for (const domain of listed ?? written) this.snapshot.domains.add(domain);
    if (listed) this.snapshot.primaryDomain = await this.directory.primaryDomain();
  }

  /** Asks directly about a domain that the list of domains may have left out, and enters it if it is ours. */
  async isOurDomain(domain: string): Promise<boolean> {
    const isOurs = await this.#once(`domain ${domain}`, () => this.directory.hasDomain(domain));
    if (isOurs) this.snapshot.domains.add(domain);
    return isOurs;
  }

  /** Asks about each of these that the list of domains lacks, if there is such a list. */
  async confirmDomains(domains: readonly string[]): Promise<void> {
    const { primaryDomain, domains: ours } = this.snapshot;
    const unlisted = [...new Set(domains)].filter((domain) => !ours.has(domain) && !GOOGLES.test(domain));
    if (primaryDomain) await withProgress(unlisted, (domain) => this.isOurDomain(domain), undefined);
  }

  /** Starts the listing early. `allUsers` takes its answer, or its failure. */
  beginAllUsers(watcher: UserWatcher): void {
    this.#once(`users ${Infinity}`, () => this.directory.users(Infinity, { watcher })).catch(() => undefined);
  }

  async allUsers(mostPages = Infinity): Promise<void> {
    if (this.#hasAllUsers) return;
    const { users, isComplete } = await this.#once(`users ${mostPages}`, () => this.directory.users(mostPages));
    for (const user of users) if (!this.#asked.has(`account ${user.address}`)) this.snapshot.add(user);
    this.#hasAllUsers ||= isComplete;
  }

  /**
   * Looks up those of the addresses that are the organisation's. If they are many, the first pages of the listing of
   * users are read first, which costs 5% more at worst.
   */
  async accounts(wanted: readonly { address: string; isGroup: boolean }[]): Promise<void> {
    const { snapshot } = this;
    const open = (): typeof wanted =>
      wanted.filter(({ address }) => snapshot.isInside(address) && !snapshot.accounts.has(address));
    const pages = Math.floor(open().filter(({ isGroup }) => !isGroup).length / LOOKUPS_A_PAGE);
    if (pages > 0) await this.allUsers(pages);
    const left = open();
    await withProgress(
      left,
      ({ address, isGroup }) => this.account(address, isGroup),
      this.tell,
      (done) => `Looked up ${done} of ${left.length} addresses.`,
    );
  }

  /** Asks for one account directly, whatever a listing has said. */
  account(address: string, isGroup: boolean): Promise<Account | undefined> {
    return this.#once(`account ${address}`, async () => {
      try {
        const account = await this.directory.account(address, isGroup);
        if (account) this.snapshot.add(account);
        this.snapshot.accounts.set(address, account ?? null);
        return account;
      } catch (error) {
        await this.#rethrowUnlessLocal(error, isGroup);
        this.snapshot.hidden.add(address);
        if (!isGroup && this.snapshot.primaryDomain) this.snapshot.hiddenUsers.add(address);
        return undefined;
      }
    });
  }

  /** A 403 concerns one account, and is no missing privilege, if the others can be listed. */
  async #rethrowUnlessLocal(error: unknown, isGroup: boolean): Promise<void> {
    if (!hasReason(error, "forbidden")) throw error;
    if (this.#hasAllUsers && !isGroup) return;
    const listing = (): Promise<unknown> => (isGroup ? this.directory.groups(1) : this.directory.users(1));
    if (!(await unless(["forbidden"], this.#once(`may list ${isGroup}`, listing)))) throw error;
  }

  /** Asks where these accounts are now. A hidden group stays unknown. A user may not: their address could be somebody else's. */
  async accountsWith(ids: readonly AccountId[]): Promise<void> {
    const { snapshot } = this;
    const find = (id: AccountId): Promise<void> =>
      this.#once(`id ${id}`, async () => {
        const account = await this.directory.accountWith(id);
        if (account) snapshot.add(account);
        else snapshot.byId.set(id, null);
      });
    const unknown = [...new Set(ids)].filter((id) => !snapshot.byId.has(id));
    await withProgress(unknown, (id) => unless(id.startsWith("group/") ? ["forbidden"] : [], find(id)), undefined);
  }

  /** Reads these groups and all inside them. One that cannot be read is entered as unknown. Unless `isOptional`, a missing scope is an error. */
  async groups(roots: readonly string[], isOptional: boolean): Promise<string[]> {
    const { snapshot } = this;
    const seen = new Set<string>();
    const visit = async (group: string): Promise<void> => {
      if (seen.has(group)) return;
      seen.add(group);
      // Another organisation's group gives a 403.
      const reading = snapshot.isInside(group)
        ? this.#once(`members ${group}`, () => this.directory.members(group))
        : Promise.resolve(undefined);
      const members = await unless(
        ["forbidden", "notFound", ...(isOptional ? ["insufficientPermissions"] : [])],
        reading,
      );
      snapshot.members.set(group, members ?? null);
      await Promise.all(members?.groups.map(visit) ?? []);
    };
    await Promise.all(roots.map((root) => visit(snapshot.realAddress(root))));
    return [...seen];
  }

  /** Enters whether the user is in the group, if a direct answer or a complete list of members says. */
  async membership(group: string, user: string): Promise<void> {
    const { snapshot } = this;
    const answer = await this.#once(`member ${group} ${user}`, () =>
      this.directory.hasMember(snapshot.realAddress(group), user),
    );
    if (answer === undefined && (await this.isShort(group))) return;
    const isMember = answer ?? new Groups(snapshot).pathTo(group, user) !== undefined;
    snapshot.memberships.set(`${group} ${user}`, isMember);
  }

  /** Whether this group, or one inside it, has fewer members listed than its own count says. */
  isShort(root: string): Promise<boolean> {
    const isListedShort = async (group: string): Promise<boolean> => {
      const members = this.snapshot.members.get(group);
      if (!members) return false;
      const listed = members.users.length + members.groups.length + Number(members.hasEveryone);
      return listed < ((await this.account(group, true))?.memberCount ?? 0);
    };
    return this.#once(`short ${root}`, async () =>
      (await Promise.all((await this.groups([root], false)).map(isListedShort))).includes(true),
    );
  }

  units(): Promise<string[]> {
    return this.#once("units", () => this.directory.units());
  }

  buildings(): Promise<{ id: string; name: string }[]> {
    return this.#once("buildings", () => this.directory.buildings());
  }

  async rooms(): Promise<void> {
    for (const [id, room] of await this.#once("rooms", () => this.directory.rooms())) this.snapshot.rooms.set(id, room);
  }

  /** No call lists an organisation's secondary calendars, so each active user's own list is read. */
  async secondaryCalendars(): Promise<void> {
    const { snapshot, reader } = this;
    const users = snapshot.users.filter(({ status }) => !status).slice(0, this.mostLists);
    const refusals: GoogleError[] = [];
    const read = async ({ address }: Account): Promise<void> => {
      const listed = await reader.secondaryCalendarsOf(address).catch((error: unknown) => {
        if (hasReason(error, ...NO_CALENDAR, "userDeleted")) return undefined;
        const isOutage = hasReason(error, "backendError") && snapshot.readLists.size === 0;
        if (!(error instanceof GoogleError) || !ONE_USERS.includes(error.reason) || isOutage) throw error;
        refusals.push(error);
        snapshot.refusedLists.set(address, error.message);
        return undefined;
      });
      if (listed) snapshot.readLists.add(address);
      for (const { id, ...calendar } of listed ?? [])
        if (snapshot.isInside(calendar.dataOwner)) snapshot.secondary.set(id, calendar);
    };
    await withProgress(
      users,
      read,
      this.tell,
      (done) => `Read the calendar lists of ${done} of ${users.length} users.`,
    );
    if (refusals[0] && snapshot.readLists.size === 0) throw refusals[0];
  }

  /** A similar address that exists: among the accounts known so far, or else in a short listing. */
  async suggestionFor(address: string, isGroup: boolean): Promise<string | undefined> {
    const [name = "", domain] = address.split("@");
    const among = (accounts: readonly (Account | null)[]): string | undefined => {
      const names = accounts
        .filter((account) => account !== null)
        .filter((account) => account.address.endsWith(`@${domain}`))
        .map((account) => account.address.slice(0, account.address.indexOf("@")));
      const near = nearest(name, names);
      return near && `${near}@${domain}`;
    };
    const page = (): Promise<Account[]> =>
      isGroup
        ? this.#once("groups", () => this.directory.groups(5))
        : this.#once(`like ${name[0]}`, async () => (await this.directory.users(1, { prefix: name[0] })).users);
    return among([...this.snapshot.accounts.values()]) ?? among(await page().catch(() => []));
  }

  #once<Result>(question: string, ask: () => Promise<Result>): Promise<Result> {
    const answer = this.#asked.get(question) ?? ask();
    this.#asked.set(question, answer);
    return answer as Promise<Result>;
  }
}
