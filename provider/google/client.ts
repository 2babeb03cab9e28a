import { randomUUID } from "node:crypto";
import type { calendar_v3 } from "googleapis/build/src/apis/calendar";
import type { DirectoryAccess } from "../acl/bindings";
import type { Place } from "../acl/ledger";
import type { Rule, Target } from "../acl/model";
import { joinScope, type Scope, splitScope } from "../acl/scope";
import type { AuditLog } from "./audit-log";
import type { Credential } from "./auth/credential";
import { type Clock, SYSTEM_CLOCK } from "./clock";
import { canActAsAny } from "./delegation";
import type { DirectoryClient } from "./directory";
import { BadResponse, GONE, unless } from "./failure";
import type { Operation } from "./operations";
import { type Identity, Requester, type RequesterOptions } from "./requester";
import { ruleListRequest } from "./rule-list";
import { isLocal, type Settings } from "./settings";
import { ApiWire } from "./transport";

const PAGE_SIZE = 250;

export interface Listing {
  rules: Rule[];
  version?: string;
}

export interface Channel {
  id: string;
  resourceId: string;
  /** Unix milliseconds. */
  expiration: number;
}

/** The Calendar API in our own terms. Every method retries what is worth retrying, then throws a `UserError`. */
export class CalendarClient {
  readonly place: Place;
  /** Waits, on the client's clock, for a list to catch up with a write. */
  readonly pause: (ms: number) => Promise<void>;
  /** That of the settings. */
  readonly usualActAs: string | undefined;
  readonly #clock: Clock;
  readonly #endpoint: string | undefined;
  readonly #wire: ApiWire;
  /** For googleapis. */
  readonly #options: object;
  #loadedApi?: calendar_v3.Calendar;
  readonly #requester: Requester;

  constructor(settings: Settings, options: RequesterOptions = {}) {
    this.place = isLocal(settings) ? "local" : "google";
    this.#clock = options.clock ?? SYSTEM_CLOCK;
    this.pause = this.#clock.sleep;
    this.#requester = new Requester(settings, options);
    this.usualActAs = settings.actAs;
    this.#endpoint = settings.endpoint;
    this.#wire = new ApiWire(isLocal(settings), options.timeoutMs);
    this.#options = { rootUrl: settings.endpoint, auth: this.#wire };
  }

  /** Loaded at its first use. The whole of googleapis would take about six times as long as this part. */
  get #api(): calendar_v3.Calendar {
    type Part = typeof import("googleapis/build/src/apis/calendar");
    const { calendar } = require("googleapis/build/src/apis/calendar") as Part;
    this.#loadedApi ??= calendar({ ...this.#options, version: "v3" });
    return this.#loadedApi;
  }

  /** Loaded only for a policy that needs it. */
  async directory(access: DirectoryAccess): Promise<DirectoryClient> {
    return new (await import("./directory")).DirectoryClient(this.#requester, this.#options, access);
  }

  /** Loaded only when asked for, and its scope only when it is read. */
  async auditLog(access: DirectoryAccess): Promise<AuditLog> {
    return new (await import("./audit-log")).AuditLog(this.#requester, this.#clock, this.#options, access);
  }

  credential(): Promise<Credential> {
    return this.#requester.credential();
  }

  /** The header that such a request would carry. Calendar itself is not asked. */
  authorization(operation: Operation, actAs: string | undefined): Promise<string> {
    const target = { calendarId: "The token service", actAs };
    return this.#requester.send(operation, target, async ({ headers }) => headers.authorization ?? "");
  }

  /** Whether the credential may act as users. It tries a few of these, since one may be refused alone. */
  canActAsAny(users: readonly string[]): Promise<boolean> {
    return canActAsAny(this.#requester, users);
  }

  actor(target: Target): Promise<string | undefined> {
    return this.#requester.actor(target);
  }

  async list(target: Target): Promise<Rule[]> {
    return (await this.listing(target)).rules;
  }

  /** The live rules, without the `none` rows that stand for deleted ones. */
  async listing(target: Target): Promise<Listing> {
    const rules = new Map<string, Rule>();
    let version: string | undefined;
    let pageToken: string | undefined;
    do {
      pageToken = await this.#requester.send("list", target, async (identity) => {
        const params = { maxResults: PAGE_SIZE, pageToken, ...on(target, identity) };
        const data = await this.#wire.get<calendar_v3.Schema$Acl | null>(ruleListRequest(params, this.#endpoint));
        // Taken for an empty list, a login page would plan a grant for everybody.
        if (data?.kind !== "calendar#acl") throw new BadResponse("the answer is not a list of rules");
        if (pageToken && data.nextPageToken === pageToken) throw new BadResponse("the list does not advance");
        for (const item of data.items ?? []) {
          const rule = toRule(item);
          rules.set(rule.id, rule);
        }
        version = data.etag ?? undefined;
        return data.nextPageToken ?? undefined;
      });
    } while (pageToken);
    return { rules: [...rules.values()].filter((rule) => rule.role !== "none"), version };
  }

  async get(target: Target, ruleId: string): Promise<Rule | undefined> {
    const rule = await unless(
      GONE,
      this.#requester.send("get", target, async (identity) =>
        toRule((await this.#api.acl.get({ ...on(target, identity), ruleId })).data),
      ),
    );
    return rule?.role === "none" ? undefined : rule;
  }

  /** An upsert, so it is safe to repeat. The rule that comes back may have another scope or a lower role. */
  insert(target: Target, scope: Scope, role: string, sendNotifications: boolean): Promise<Rule> {
    const requestBody = { scope: splitScope(scope), role };
    return this.#requester.send("insert", target, async (identity) =>
      toRule((await this.#api.acl.insert({ ...on(target, identity), sendNotifications, requestBody })).data),
    );
  }

  /** Fails with `conditionNotMet` if the rule has changed since it was read. */
  update(target: Target, rule: Rule, role: string, sendNotifications: boolean): Promise<Rule> {
    const params = { ruleId: rule.id, sendNotifications, requestBody: { scope: splitScope(rule.scope), role } };
    return this.#requester.send("update", target, async (identity) => {
      const conditional = { ...identity, headers: { ...identity.headers, "if-match": rule.etag } };
      return toRule((await this.#api.acl.update({ ...on(target, conditional), ...params })).data);
    });
  }

  patch(target: Target, ruleId: string, role: string, sendNotifications: boolean): Promise<Rule> {
    const params = { ruleId, sendNotifications, requestBody: { role } };
    return this.#requester.send("patch", target, async (identity) =>
      toRule((await this.#api.acl.patch({ ...on(target, identity), ...params })).data),
    );
  }

  /** Whether Google confirmed it. A 404 does not: the rule may be gone, or the caller's access to the calendar. */
  async delete(target: Target, ruleId: string): Promise<boolean> {
    const deleting = this.#requester.send("delete", target, async (identity) => {
      expectNoBody((await this.#api.acl.delete({ ...on(target, identity), ruleId })).data);
      return true;
    });
    return (await unless(GONE, deleting)) ?? false;
  }

  /** Needs a scope beyond those for ACLs. */
  describe(target: Target): Promise<{ id: string; summary?: string; dataOwner?: string }> {
    return this.#requester.send("describe", target, async (identity) => {
      const { data } = await this.#api.calendars.get(on(target, identity));
      if (!data?.id) throw new BadResponse("the answer is not a calendar");
      return { id: data.id, summary: data.summary ?? undefined, dataOwner: data.dataOwner ?? undefined };
    });
  }

  /** The secondary calendars on a user's list. One that they own is always there, if perhaps hidden. */
  async secondaryCalendarsOf(user: string): Promise<{ id: string; name?: string; dataOwner: string }[]> {
    const items: calendar_v3.Schema$CalendarListEntry[] = [];
    let pageToken: string | undefined;
    do {
      pageToken = await this.#requester.send("readList", { calendarId: user, actAs: user }, async (identity) => {
        const { data } = await this.#api.calendarList.list({
          ...identity,
          showHidden: true,
          showOwnOrganizationOnly: true,
          maxResults: PAGE_SIZE,
          pageToken,
        });
        if (typeof data !== "object" || (pageToken && data.nextPageToken === pageToken))
          throw new BadResponse("the answer is not a calendar list");
        items.push(...(data.items ?? []));
        return data.nextPageToken ?? undefined;
      });
    } while (pageToken);
    return items.flatMap(({ id, summary, dataOwner, deleted }) =>
      id && dataOwner && !deleted
        ? { id: id.toLowerCase(), name: summary ?? undefined, dataOwner: dataOwner.toLowerCase() }
        : [],
    );
  }

  /** Hidden counts too. */
  async isOnListOf(user: string, calendarId: string): Promise<boolean> {
    const reading = this.#requester.send("readList", { calendarId, actAs: user }, async (identity) => {
      const { data } = await this.#api.calendarList.get({ ...identity, calendarId });
      if (!data?.id) throw new BadResponse("the answer is not a list entry");
      return !data.deleted;
    });
    return (await unless(GONE, reading)) ?? false;
  }

  async subscribe(user: string, calendarId: string): Promise<void> {
    const inserting = this.#requester.send("subscribe", { calendarId, actAs: user }, async (identity) => {
      const { data } = await this.#api.calendarList.insert({
        ...identity,
        requestBody: { id: calendarId, selected: true },
      });
      if (!data?.id) throw new BadResponse("the answer is not a list entry");
    });
    await unless(["duplicate"], inserting);
  }

  /** As an admin. */
  transfer(target: Target, newDataOwner: string): Promise<void> {
    return this.#requester.send("transfer", target, async (identity) =>
      expectNoBody(
        (await this.#api.calendars.transferOwnership({ ...on(target, identity), newDataOwner, useAdminAccess: true }))
          .data,
      ),
    );
  }

  watch(target: Target, { address, token, ttl }: { address: string; token: string; ttl: number }): Promise<Channel> {
    return this.#requester.send("watch", target, async (identity) => {
      // A new id for each attempt: after a lost reply the old one is taken, and its resource id is unknown.
      const requestBody = { id: randomUUID(), type: "web_hook", address, token, params: { ttl: String(ttl) } };
      const { data } = await this.#api.acl.watch({ ...on(target, identity), requestBody });
      if (!data?.id || !data.resourceId) throw new BadResponse("the answer is not a channel");
      return {
        id: data.id,
        resourceId: data.resourceId,
        expiration: Number(data.expiration ?? Date.now() + ttl * 1000),
      };
    });
  }

  /** Succeeds if the channel is already gone. */
  async stop(target: Target, { id, resourceId }: Pick<Channel, "id" | "resourceId">): Promise<void> {
    await unless(
      GONE,
      this.#requester.send("stop", target, async (identity) =>
        expectNoBody((await this.#api.channels.stop({ ...identity, requestBody: { id, resourceId } })).data),
      ),
    );
  }
}

function on({ calendarId }: Target, identity: Identity): Identity & { calendarId: string } {
  return { calendarId, ...identity };
}

function toRule(item: calendar_v3.Schema$AclRule | undefined): Rule {
  if (!item?.id || !item.role) throw new BadResponse("the answer is not a rule");
  const scope = item.scope?.type ? joinScope({ type: item.scope.type, value: item.scope.value }) : item.id;
  return { id: item.id, scope, role: item.role, etag: item.etag ?? "" };
}

function expectNoBody(data: unknown): void {
  if (typeof data === "string" && data.trim()) throw new BadResponse("the answer is a page, where none was expected");
}
