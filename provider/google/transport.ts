/**
 * Carries requests to Google, in place of the libraries' own layers, which cost more than all our work on a calendar.
 * Each request has a time-out and is sent once: retries are the requester's. No redirect is followed, so a token goes
 * to one host only.
 */
import type { Agent } from "node:http";
import { gunzipSync } from "node:zlib";
import type { gaxios } from "google-auth-library";
import { messageOf } from "../input/errors";
import { userAgentBefore } from "./user-agent";
import type { Answer, Outgoing } from "./wire/exchange";
import { exchangeThrough } from "./wire/http1";
import { proxyFor } from "./wire/proxy";
import { exchange } from "./wire/routes";

const TIMEOUT_MS = 30_000;
const FORM = "application/x-www-form-urlencoded";

interface Call {
  url: URL;
  method?: string;
  /** The names are in lower case. */
  headers?: Record<string, string>;
  /** A form, a text as it stands, or what is to be sent as JSON. */
  data?: unknown;
  timeoutMs: number;
}

/** What googleapis has made of a method's parameters. */
interface ApiCall {
  url: string;
  method: string;
  headers: Headers;
  params?: object;
  paramsSerializer?: (params: object) => string;
  data?: object;
  timeout?: number;
}

/** Given to googleapis as its `auth`, it is handed each request to send. The token is in the headers already. */
export class ApiWire {
  constructor(
    private readonly isPastProxy: boolean,
    private readonly timeoutMs = TIMEOUT_MS,
  ) {}

  async request(call: ApiCall): Promise<{ data: unknown }> {
    const { method, params, paramsSerializer, data } = call;
    const url = new URL(call.url);
    if (params && paramsSerializer) url.search = paramsSerializer(params);
    const headers = Object.fromEntries(call.headers);
    const timeoutMs = call.timeout ?? this.timeoutMs;
    return { data: await send({ url, method, headers, data, timeoutMs }, this.isPastProxy) };
  }

  get<Data>({ url, headers }: Pick<Call, "url" | "headers">): Promise<Data> {
    return send({ url, headers, timeoutMs: this.timeoutMs }, this.isPastProxy);
  }
}

/** Carries the requests to the token services. */
export class TokenWire {
  constructor(private readonly timeoutMs = TIMEOUT_MS) {}

  /** For the requests that the auth library makes itself. */
  adopt(transporter: gaxios.Gaxios): void {
    transporter.defaults.fetchImplementation = (address, init) => this.#fetch(new URL(String(address)), init);
    transporter.interceptors.request.add({
      resolved: async (request) => ({ ...request, retry: false, retryConfig: undefined }),
    });
  }

  post<Data>(url: string, data: object, headers?: Record<string, string>): Promise<Data> {
    return send({ url: new URL(url), method: "POST", headers, data, timeoutMs: this.timeoutMs }, false);
  }

  /** Past any proxy. */
  getDirectly<Data>(url: string, headers: Record<string, string>): Promise<Data> {
    return send({ url: new URL(url), headers: inLowerCase(headers), timeoutMs: this.timeoutMs }, true);
  }

  async #fetch(url: URL, init: RequestInit & { agent?: Agent } = {}): Promise<Response> {
    const { method, body: data, agent } = init;
    const outgoing = outgoingFor({ url, method, headers: inLowerCase(init.headers), data, timeoutMs: this.timeoutMs });
    // A federation by certificate has an agent that presents it.
    const hasOwnAgent = agent && !("proxy" in agent);
    const answer = await (hasOwnAgent ? exchangeThrough(agent, outgoing) : exchange(outgoing, proxyFor(url)));
    return new Response(textOf(answer) || null, { status: answer.status, headers: headersOf(answer) });
  }
}

/** It has the shape of the libraries' errors, so that `classify` reads both, but nothing of the request. */
class RequestError extends Error {
  readonly config: { url: string };

  constructor(message: string, { origin }: URL, details: { code?: unknown; response?: object }) {
    super(message);
    this.config = { url: origin };
    Object.assign(this, details);
  }
}

async function send<Data>(call: Call, isPastProxy: boolean): Promise<Data> {
  const { url } = call;
  let answer: Answer;
  let data: unknown;
  try {
    answer = await exchange(outgoingFor(call), isPastProxy ? undefined : proxyFor(url));
    data = dataOf(answer);
  } catch (error) {
    throw new RequestError(messageOf(error), url, { code: (error as { code?: unknown }).code });
  }
  const { status } = answer;
  if (status >= 200 && status < 300) return data as Data;
  throw new RequestError(`HTTP ${status}`, url, { response: { status, data, headers: headersOf(answer) } });
}

function outgoingFor({ url, method = "GET", headers: given, data, timeoutMs }: Call): Outgoing {
  const { body, type } = encode(data);
  const headers: Record<string, string> = Object.assign({}, given);
  headers["user-agent"] = userAgentBefore(headers["user-agent"]);
  if (type) headers["content-type"] ??= type;
  // Google refuses a POST that does not say its length, even an empty one.
  if (body !== undefined || method === "POST") headers["content-length"] = String(Buffer.byteLength(body ?? ""));
  return { url, method, headers, body, timeoutMs };
}

function encode(data: unknown): { body?: string; type?: string } {
  if (data === undefined || data === null) return {};
  if (typeof data === "string") return { body: data };
  if (data instanceof URLSearchParams) return { body: String(data), type: FORM };
  return { body: JSON.stringify(data), type: "application/json" };
}

function textOf({ headers, bytes }: Answer): string {
  if (bytes.length === 0 || headers["content-encoding"] !== "gzip") return bytes.toString();
  // Most answers are tiny, and the default of 16 kB for each would pile up between two garbage collections.
  return gunzipSync(bytes, { chunkSize: 1024 + 2 * bytes.length }).toString();
}

/** Whatever is not JSON stays text, which the clients take for a proxy's page. */
function dataOf(answer: Answer): unknown {
  const text = textOf(answer);
  if (!answer.headers["content-type"]?.toLowerCase().includes("application/json")) return text;
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

function headersOf({ headers }: Answer): Headers {
  const named = Object.entries(headers).filter(([name]) => !name.startsWith(":"));
  return new Headers(named.map(([name, value]) => [name, String(value)]));
}

function inLowerCase(headers: RequestInit["headers"]): Record<string, string> {
  return Object.fromEntries(new Headers(headers));
}
