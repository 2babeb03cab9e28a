import { Agent, type ClientRequest, request as plainRequest } from "node:http";
import { type RequestOptions, Agent as SecureAgent, request as secureRequest } from "node:https";
import type { SecureContext } from "node:tls";
import pLimit from "p-limit";
import { PROXY_REFUSED } from "../failure";
import { type Answer, IDLE_MS, inTime, type Outgoing, sharedSecureContext } from "./exchange";

/** Beyond this many, the handshakes cost more time than the further connections save. */
const MOST_CONNECTIONS = 100;

/** The HTTP/1.1 connections to one host, perhaps through a proxy. */
export class Http1Pool {
  readonly #agent: Agent;
  /** Requests wait here and not in the agent, so that the wait does not count towards their time-out. */
  readonly #limit = pLimit(MOST_CONNECTIONS);

  constructor({ protocol }: URL, proxy?: string) {
    const options = { keepAlive: true, timeout: IDLE_MS };
    if (proxy) this.#agent = agentThrough(proxy, protocol);
    else this.#agent = protocol === "https:" ? new SecureAgent(options) : new Agent(options);
  }

  exchange(outgoing: Outgoing): Promise<Answer> {
    return this.#limit(exchangeThrough, this.#agent, outgoing);
  }
}

/** Destroying a request does not close a connection on which the proxy has yet to answer. */
const awaitedTunnels = new WeakMap<ClientRequest, AbortController>();

function agentThrough(proxy: string, protocol: string): Agent {
  const { HttpsProxyAgent } = require("https-proxy-agent") as typeof import("https-proxy-agent");
  const agent = new HttpsProxyAgent(proxy, { keepAlive: true });
  // Its constructor drops this option.
  agent.options.timeout = IDLE_MS;
  // If it is not told the protocol, it reads that from a stack trace for each request.
  agent.protocol = protocol;
  // Unlike Node's own agent, it would make a full handshake for each connection.
  const connect = agent.connect.bind(agent);
  let session: Buffer | undefined;
  agent.connect = async (request, options) => {
    const asking = new AbortController();
    // The agent reads this before it first waits.
    agent.connectOpts.signal = asking.signal;
    awaitedTunnels.set(request, asking);
    const socket = await connect(request, Object.assign(options, { session }));
    awaitedTunnels.delete(request);
    return socket.on("session", (latest: Buffer) => {
      session = latest;
    });
  };
  return agent;
}

export function exchangeThrough(agent: Agent, outgoing: Outgoing): Promise<Answer> {
  const { url, method, headers, body, timeoutMs } = outgoing;
  const request =
    url.protocol === "https:"
      ? secureRequest(url, { agent, method, headers, secureContext: secureContextFor(agent) } as RequestOptions)
      : plainRequest(url, { agent, method, headers });
  return inTime(timeoutMs, answerTo(request.end(body)), () => {
    request.destroy();
    awaitedTunnels.get(request)?.abort();
  });
}

/** An agent with a client certificate needs a context of its own. */
function secureContextFor(agent: Agent): SecureContext | undefined {
  return (agent as SecureAgent).options.cert ? undefined : sharedSecureContext();
}

function answerTo(request: ClientRequest): Promise<Answer> {
  return new Promise((resolve, reject) => {
    request.on("error", reject).on("response", (response) => {
      const { statusCode: status = 0, headers } = response;
      const chunks: Buffer[] = [];
      response.on("data", (chunk: Buffer) => chunks.push(chunk)).on("error", reject);
      response.on("end", () => resolve({ status, headers, bytes: Buffer.concat(chunks) }));
    });
    // The agent would hand on the proxy's answer as if Google had given it.
    request.on("proxyConnect", ({ statusCode: status }: { statusCode: number }) => {
      if (status === 200) return;
      const refusal = new Error(`the proxy answers ${status} when asked for a tunnel`);
      reject(status < 500 ? Object.assign(refusal, { code: PROXY_REFUSED }) : refusal);
    });
  });
}
