/** The Directory API in our own terms. It only reads. Every method retries what is worth retrying. */
import { admin, type admin_directory_v1 as api } from "googleapis/build/src/apis/admin";
import type { AccountId, DirectoryAccess } from "../acl/bindings";
import { domainOf } from "../acl/scope";
import type { Account, Members, Room } from "../organisation/snapshot";
import { BadResponse, GoogleError, hasReason, unless } from "./failure";
import type { Operation } from "./operations";
import { adminOf, type Identity, type Requester } from "./requester";

const USER_FIELDS = "id,primaryEmail,aliases,nonEditableAliases,orgUnitPath,suspended,archived,isGuestUser,relations";
const OWN_CUSTOMER = "my_customer";
/** For an account that is not there, was deleted lately, or is of the other kind. */
const NO_SUCH = ["notFound", "conditionNotMet", "badRequest"];

interface Page {
  kind?: string | null;
  nextPageToken?: string | null;
}

type List<Data> = (paging: Identity & { pageToken?: string }) => Promise<{ data: Data }>;

/** Is shown each page of users as it comes, and tells whether to go on. */
export type UserWatcher = (users: readonly Account[], hasMore: boolean) => boolean;

export class DirectoryClient {
  readonly #api: api.Admin;
  readonly #customer: string;
  #listedDomains?: Promise<api.Schema$Domains[]>;
  /** Who reads, and who transfers calendars. */
  readonly actAs: string | undefined;

  constructor(
    private readonly requester: Requester,
    options: object,
    access: DirectoryAccess,
  ) {
    this.#api = admin({ ...options, version: "directory_v1" });
    this.#customer = access.customer ?? OWN_CUSTOMER;
    this.actAs = adminOf(access);
  }

  /** The verified ones, with their aliases. Anybody can add a domain that is not theirs. */
  async domains(): Promise<string[]> {
    this.#listedDomains = this.#listDomains();
    const names = (await this.#listedDomains)
      .filter(isProven)
      .flatMap(({ domainName, domainAliases }) => [
        domainName,
        ...(domainAliases ?? []).filter(isProven).map((alias) => alias.domainAliasName),
      ]);
    return lower(names);
  }

  /** From the latest answer to `domains`, if there is one. Nothing if the domains may not be read. */
  async primaryDomain(): Promise<string | undefined> {
    this.#listedDomains ??= this.#listDomains();
    const listed = await unless(["forbidden", "insufficientPermissions"], this.#listedDomains);
    return listed?.find(({ isPrimary }) => isPrimary)?.domainName?.toLowerCase();
  }

  async hasDomain(name: string): Promise<boolean> {
    const { domains, domainAliases } = this.#api;
    const customer = this.#customer;
    const absent = [...NO_SUCH, "invalid", "forbidden"];
    const found =
      (await unless(
        absent,
        this.#send("domains", (identity) => domains.get({ ...identity, customer, domainName: name })),
      )) ??
      (await unless(
        absent,
        this.#send("domains", (identity) => domainAliases.get({ ...identity, customer, domainAliasName: name })),
      ));
    return found !== undefined && isProven(found);
  }

  /** Without a query, whose index can lag by 36 hours. `prefix` is for suggestions, where that does no harm. */
  async users(
    mostPages = Infinity,
    { prefix, watcher }: { prefix?: string; watcher?: UserWatcher } = {},
  ): Promise<{ users: Account[]; isComplete: boolean }> {
    const params = {
      customer: this.#customer,
      maxResults: 500,
      fields: `kind,nextPageToken,users(${USER_FIELDS})`,
      query: prefix && `email:${prefix}*`,
    };
    const users: Account[] = [];
    let pages = 0;
    for await (const page of this.#eachPage("users", (paging) => this.#api.users.list({ ...params, ...paging }))) {
      const found = (page.users ?? []).map(toUser);
      const hasMore = Boolean(page.nextPageToken);
      users.push(...found);
      const isWanted = watcher?.(found, hasMore) ?? true;
      if (hasMore && (!isWanted || ++pages >= mostPages)) return { users, isComplete: false };
    }
    return { users, isComplete: true };
  }

  /** Nothing if Google says that the address is nobody's. `isGroup` is what it is thought to be. */
  async account(address: string, isGroup: boolean): Promise<Account | undefined> {
    const user = (): Promise<Account> => this.#user(address);
    const group = (): Promise<Account> => this.#group(address);
    try {
      return await (isGroup ? group() : user());
    } catch (error) {
      // A user's address may get a 403 where a group's is expected, and a group's gets a 400 where a user's is.
      if (!hasReason(error, ...NO_SUCH, ...(isGroup ? ["forbidden", "invalid"] : []))) throw error;
      if (!isGroup)
        return hasReason(error, "badRequest") ? unless([...NO_SUCH, "forbidden", "invalid"], group()) : undefined;
      const found = await unless(NO_SUCH, user());
      if (!found && hasReason(error, "forbidden")) throw error;
      return found;
    }
  }

  /** Nothing if it is deleted. */
  async accountWith(id: AccountId): Promise<Account | undefined> {
    const [kind, key = ""] = id.split("/");
    return unless(["notFound", "conditionNotMet"], kind === "group" ? this.#group(key) : this.#user(key));
  }

  async groups(mostPages: number): Promise<Account[]> {
    const pages = await this.#pages(
      "groups",
      (paging) => this.#api.groups.list({ ...paging, customer: this.#customer, maxResults: 200 }),
      mostPages,
    );
    return pages.flatMap(({ groups }) => groups ?? []).map(toGroup);
  }

  /** Direct ones only: Google's own expansion has dropped members silently. */
  async members(groupKey: string): Promise<Members> {
    const pages = await this.#pages("members", (paging) =>
      this.#api.members.list({ ...paging, groupKey, maxResults: 200 }),
    );
    const rows = pages.flatMap(({ members }) => members ?? []);
    const addresses = (isGroup: boolean): string[] =>
      lower(rows.filter(({ type }) => (type === "GROUP") === isGroup).map(({ email }) => email));
    return {
      users: addresses(false),
      groups: addresses(true),
      hasEveryone: rows.some(({ type }) => type === "CUSTOMER"),
    };
  }

  /** Through nested groups. Where they span domains Google cannot say, and climbing from the user can prove only a yes. */
  async hasMember(groupKey: string, memberKey: string): Promise<boolean | undefined> {
    const answer = await unless(
      [...NO_SUCH, "invalid"],
      this.#send("members", (identity) => this.#api.members.hasMember({ ...identity, groupKey, memberKey })),
    );
    if (typeof answer?.isMember === "boolean") return answer.isMember;
    try {
      return (await this.#climbsTo(groupKey, memberKey)) || undefined;
    } catch (error) {
      if (error instanceof GoogleError) return undefined;
      throw error;
    }
  }

  async rooms(): Promise<[string, Room][]> {
    const pages = await this.#pages("rooms", (paging) =>
      this.#api.resources.calendars.list({ ...paging, customer: this.#customer, maxResults: 500 }),
    );
    return pages
      .flatMap(({ items }) => items ?? [])
      .flatMap(({ resourceEmail, resourceName, buildingId }): [string, Room][] =>
        resourceEmail
          ? [[resourceEmail.toLowerCase(), { name: resourceName ?? undefined, buildingId: buildingId ?? undefined }]]
          : [],
      );
  }

  async buildings(): Promise<{ id: string; name: string }[]> {
    const pages = await this.#pages("rooms", (paging) =>
      this.#api.resources.buildings.list({ ...paging, customer: this.#customer, maxResults: 500 }),
    );
    return pages
      .flatMap(({ buildings }) => buildings ?? [])
      .map(({ buildingId, buildingName }) => ({ id: buildingId ?? "", name: buildingName ?? "" }));
  }

  async units(): Promise<string[]> {
    const { organizationUnits } = await this.#send("units", (identity) =>
      this.#api.orgunits.list({ ...identity, customerId: this.#customer, type: "all" }),
    );
    return (organizationUnits ?? []).flatMap(({ orgUnitPath }) => orgUnitPath ?? []);
  }

  /** There is always one, so none means that the answer is wrong. */
  #listDomains(): Promise<api.Schema$Domains[]> {
    return this.#send("domains", async (identity) => {
      const { data } = await this.#api.domains.list({ ...identity, customer: this.#customer });
      if (!data?.domains?.length) throw new BadResponse("the answer names no domain");
      return { data: data.domains };
    });
  }

  async #climbsTo(group: string, member: string): Promise<boolean> {
    // A service account belongs to no organisation, so it must name a domain, and gets only that domain's groups.
    const named = new Set([member, group].map((address) => domainOf(`user:${address}`)));
    const domains = this.#customer === OWN_CUSTOMER ? [undefined] : named;
    const reached = new Set([member]);
    for (const userKey of reached) {
      for (const domain of domains) {
        const pages = await this.#pages("groups", (paging) =>
          this.#api.groups.list({ ...paging, userKey, domain, maxResults: 200 }),
        );
        for (const found of pages.flatMap(({ groups }) => groups ?? [])) reached.add(toGroup(found).address);
        if (reached.has(group)) return true;
      }
    }
    return false;
  }

  async #user(userKey: string): Promise<Account> {
    const fields = `kind,${USER_FIELDS}`;
    return toUser(await this.#send("users", (identity) => this.#api.users.get({ ...identity, userKey, fields })));
  }

  async #group(groupKey: string): Promise<Account> {
    return toGroup(await this.#send("groups", (identity) => this.#api.groups.get({ ...identity, groupKey })));
  }

  async #pages<Data extends Page>(operation: Operation, list: List<Data>, most = Infinity): Promise<Data[]> {
    const pages: Data[] = [];
    for await (const page of this.#eachPage(operation, list)) if (pages.push(page) >= most) break;
    return pages;
  }

  async *#eachPage<Data extends Page>(operation: Operation, list: List<Data>): AsyncGenerator<Data> {
    let pageToken: string | undefined;
    do {
      const page = await this.#send(operation, async (identity) => {
        const { data } = await list({ ...identity, pageToken });
        if (pageToken && data?.nextPageToken === pageToken) throw new BadResponse("the list does not advance");
        return { data };
      });
      yield page;
      pageToken = page.nextPageToken ?? undefined;
    } while (pageToken);
  }

  #send<Data>(operation: Operation, request: (identity: Identity) => Promise<{ data: Data }>): Promise<Data> {
    return this.requester.send(operation, { calendarId: "The Directory", actAs: this.actAs }, async (identity) => {
      const { data } = await request(identity);
      // Taken for an empty list, a login page would empty a set.
      if (typeof data !== "object" || data === null) throw new BadResponse("the answer is not the Directory's");
      return data;
    });
  }
}

/** The primary domain always counts, or the whole organisation would be outsiders. */
function isProven({ verified, isPrimary }: Pick<api.Schema$Domains, "verified" | "isPrimary">): boolean {
  return verified !== false || isPrimary === true;
}

function toUser(user: api.Schema$User): Account {
  const [address = "", ...aliases] = lower([
    user.primaryEmail,
    ...(user.aliases ?? []),
    ...(user.nonEditableAliases ?? []),
  ]);
  return {
    id: user.id ? `user/${user.id}` : undefined,
    kind: "user",
    manager: managerIn(user.relations),
    address,
    aliases,
    unit: user.orgUnitPath ?? undefined,
    status: statusOf(user),
    isGuest: user.isGuestUser ?? undefined,
  };
}

function statusOf({ suspended, archived }: api.Schema$User): Account["status"] {
  if (suspended) return "suspended";
  return archived ? "archived" : undefined;
}

function managerIn(relations: unknown): string | undefined {
  const all = Array.isArray(relations) ? (relations as api.Schema$UserRelation[]) : [];
  return all
    .find(({ type }) => type === "manager")
    ?.value?.trim()
    .toLowerCase();
}

function toGroup(group: api.Schema$Group): Account {
  const [address = "", ...aliases] = lower([
    group.email,
    ...(group.aliases ?? []),
    ...(group.nonEditableAliases ?? []),
  ]);
  return {
    id: group.id ? `group/${group.id}` : undefined,
    kind: "group",
    address,
    aliases,
    memberCount: group.directMembersCount ? Number(group.directMembersCount) : undefined,
  };
}

function lower(texts: readonly (string | null | undefined)[]): string[] {
  return texts.flatMap((text) => (text ? text.toLowerCase() : []));
}
