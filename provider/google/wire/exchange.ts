/** One request and its answer, whichever version of HTTP carries them. */
import type { IncomingHttpHeaders } from "node:http";
import { createSecureContext, type SecureContext } from "node:tls";

/** How long an unused connection is kept, as by Node's own agent. A firewall may forget an older one without a word. */
export const IDLE_MS = 5000;

export interface Outgoing {
  url: URL;
  method: string;
  /** The names are in lower case. */
  headers: Record<string, string>;
  body?: string;
  /** For connecting, sending and the whole answer. */
  timeoutMs: number;
}

export interface Answer {
  status: number;
  headers: IncomingHttpHeaders;
  bytes: Buffer;
}

/** Until the exchange ends, the timer is also what keeps the process alive. */
export async function inTime<Result>(
  timeoutMs: number,
  exchange: Promise<Result>,
  abandon: () => void,
): Promise<Result> {
  const late = Promise.withResolvers<never>();
  const timer = setTimeout(() => {
    late.reject(Object.assign(new Error("no answer came in time"), { code: "TimeoutError" }));
    abandon();
  }, timeoutMs);
  try {
    return await Promise.race([exchange, late.promise]);
  } finally {
    clearTimeout(timer);
  }
}

let secureContext: SecureContext | undefined;

/** Node's defaults, with `NODE_EXTRA_CA_CERTS`. It would otherwise set them up anew for each connection. */
export function sharedSecureContext(): SecureContext {
  secureContext ??= createSecureContext();
  return secureContext;
}
