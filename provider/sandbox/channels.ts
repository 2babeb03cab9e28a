import { createHash } from "node:crypto";
import { request } from "node:http";
import { type Reply, refuse } from "./replies";
import type { Switches } from "./switches";

const DAY_S = 86_400;
const RETRIED = [500, 502, 503, 504];

export interface ChannelRequest {
  id?: string;
  resourceId?: string;
  type?: string;
  address?: string;
  token?: string;
  expiration?: string | number;
  params?: { ttl?: string };
}

export interface OpenChannel {
  id: string;
  calendarId: string;
  openedBy: string;
  resourceId: string;
  resourceUri: string;
  address: string;
  token?: string;
  expiration: number;
  messages: number;
}

export class Channels {
  readonly open = new Map<string, OpenChannel>();
  /** Google loses a few notifications. This loses all of them. */
  dropsNotifications = false;

  constructor(
    private readonly switches: Switches,
    private readonly now: () => number,
  ) {}

  watch(calendarId: string, openedBy: string, { id, type, address, token, expiration, params }: ChannelRequest): Reply {
    if (!id || !address) refuse("required");
    if (id.length > 64 || (token?.length ?? 0) > 256 || !/^web_?hook$/.test(type ?? "")) refuse("invalid");
    if (URL.parse(address)?.protocol !== "https:") refuse("push.webhookUrlNotHttps");
    if (this.open.has(id)) refuse("channelIdNotUnique");
    const mostS = (this.switches.channelMaximum === "30d" ? 30 : 7) * DAY_S;
    const ttlS = Math.min(mostS, Number(params?.ttl ?? (expiration ? mostS : 7 * DAY_S)));
    const end = Math.min(Math.floor(this.now()) + ttlS * 1000, Number(expiration ?? Infinity));
    if (!(end > this.now())) refuse("pushInvalidTtl");

    const resourceId = createHash("sha256").update(calendarId).digest("base64url").slice(0, 27);
    const resourceUri = `https://www.googleapis.com/calendar/v3/calendars/${encodeURIComponent(calendarId)}/acl?alt=json`;
    const channel = { id, calendarId, openedBy, resourceId, resourceUri, address, token, expiration: end, messages: 0 };
    this.open.set(id, channel);
    this.#notify(channel, "sync");
    return { status: 200, body: { kind: "api#channel", id, resourceId, resourceUri, token, expiration: String(end) } };
  }

  stop(caller: string, { id = "", resourceId }: ChannelRequest): Reply {
    const channel = this.open.get(id);
    if (!channel || channel.resourceId !== resourceId || channel.expiration <= this.now()) refuse("notFound");
    if (channel.openedBy !== caller && !channel.openedBy.endsWith(".gserviceaccount.com")) refuse("forbidden");
    this.open.delete(id);
    return { status: 204 };
  }

  changed(calendarId: string): void {
    for (const channel of this.open.values()) {
      if (channel.calendarId === calendarId && channel.expiration > this.now()) this.#notify(channel, "exists");
    }
  }

  /** Only loopback addresses are notified, and over plain http: the sandbox stands in for the TLS proxy too. */
  #notify(channel: OpenChannel, state: string): void {
    const url = new URL(channel.address.replace(/^https:/i, "http:"));
    if (this.dropsNotifications || !["127.0.0.1", "localhost", "[::1]"].includes(url.hostname)) return;
    channel.messages += state === "sync" ? 1 : 3;
    const headers = {
      "user-agent": "APIs-Google",
      "x-goog-channel-id": channel.id,
      "x-goog-channel-expiration": new Date(channel.expiration).toUTCString(),
      "x-goog-message-number": String(channel.messages),
      "x-goog-resource-id": channel.resourceId,
      "x-goog-resource-state": state,
      "x-goog-resource-uri": channel.resourceUri,
      ...(channel.token && { "x-goog-channel-token": channel.token }),
    };
    const deliver = (triesLeft: number): void => {
      request(url, { method: "POST", headers, agent: false }, (response) => {
        response.resume();
        if (triesLeft > 0 && RETRIED.includes(response.statusCode ?? 0))
          setTimeout(deliver, 500, triesLeft - 1).unref();
      })
        // A receiver that is down misses the notification, as it would with Google.
        .on("error", () => undefined)
        .end();
    };
    deliver(3);
  }
}
