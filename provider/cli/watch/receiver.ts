import { createHash, timingSafeEqual } from "node:crypto";
import { createServer, type IncomingMessage, type Server } from "node:http";

/** Google's notifications have no body at all. */
const LARGEST_BODY_BYTES = 1024;
const REMEMBERED_MESSAGES = 10_000;

export interface ReceiverOptions {
  /** Without one, every notification is refused. */
  token?: string;
  onChange(calendarId: string): void;
  health(): object;
}

export function createReceiver({ token, onChange, health }: ReceiverOptions): Server {
  const seen = new Set<string>();

  function isDuplicate(message: string): boolean {
    if (seen.has(message)) return true;
    seen.add(message);
    if (seen.size > REMEMBERED_MESSAGES) seen.delete(seen.values().next().value ?? "");
    return false;
  }

  function take(request: IncomingMessage): number {
    const header = (name: string): string => String(request.headers[`x-goog-${name}`] ?? "");
    if (!token || !timingSafeEqual(digest(header("channel-token")), digest(token))) return 403;
    const calendarId = calendarIn(header("resource-uri"));
    if (!calendarId) return 400;
    const isNews = header("resource-state") !== "sync";
    const number = header("message-number");
    if (isNews && !(number && isDuplicate(`${header("channel-id")} ${number}`))) onChange(calendarId);
    return 204;
  }

  return createServer({ headersTimeout: 10_000, requestTimeout: 10_000 }, (request, response) => {
    if (request.method !== "POST") {
      const isHealth = request.url?.split("?")[0] === "/healthz";
      response.writeHead(isHealth ? 200 : 404, { "content-type": "application/json" });
      response.end(JSON.stringify(isHealth ? health() : {}));
      return;
    }
    let bytes = 0;
    request.on("data", (chunk: Buffer) => {
      bytes += chunk.length;
      if (bytes > LARGEST_BODY_BYTES && !response.headersSent) response.writeHead(413, { connection: "close" }).end();
    });
    request.on("end", () => {
      if (!response.headersSent) response.writeHead(take(request)).end();
    });
  });
}

/** Digests have one length, so the comparison takes the same time whatever was sent. */
function digest(text: string): Buffer {
  return createHash("sha256").update(text).digest();
}

function calendarIn(resourceUri: string): string | undefined {
  const encoded = /\/calendars\/([^/]+)\/acl\b/.exec(resourceUri)?.[1];
  try {
    return encoded && decodeURIComponent(encoded).toLowerCase();
  } catch {
    return undefined;
  }
}
