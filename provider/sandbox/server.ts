import { once } from "node:events";
import { createServer, type IncomingMessage, type RequestListener, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { text } from "node:stream/consumers";
import { gzipSync } from "node:zlib";
import type { Reply } from "./replies";
import type { Sandbox } from "./sandbox";

export interface RunningServer {
  url: string;
  close(): Promise<void>;
}

/** Serves the sandbox on loopback. Port 0 takes a free one. */
export async function serve(sandbox: Sandbox, port = 0): Promise<RunningServer> {
  const server = createServer({ keepAliveTimeout: 120_000 }, listenerFor(sandbox)).listen(port, "127.0.0.1");
  await once(server, "listening");
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    async close() {
      server.close().closeAllConnections();
      await once(server, "close");
    },
  };
}

export function listenerFor(sandbox: Sandbox): RequestListener {
  return async (request, response) => {
    try {
      const { method: verb = "GET", headers } = request;
      const url = new URL(request.url ?? "/", "http://sandbox");
      const answer = await sandbox.answer({ verb, url, headers, body: await text(request) });
      if (answer === "reset") request.socket.destroy();
      else if (answer !== "hang") send(request, response, answer);
    } catch (error) {
      send(request, response, { status: 500, body: `The sandbox failed: ${error}` });
    }
  };
}

function send(request: IncomingMessage, response: ServerResponse, { status, body, headers }: Reply): void {
  if (body === undefined) {
    response.writeHead(status, headers).end();
    return;
  }
  const isText = typeof body === "string";
  const content = isText ? body : JSON.stringify(body);
  // Google compresses only when both of these headers ask for it.
  const isZipped = [request.headers["accept-encoding"], request.headers["user-agent"]].every((value) =>
    value?.includes("gzip"),
  );
  response.writeHead(status, {
    "content-type": `${isText ? "text/html" : "application/json"}; charset=UTF-8`,
    ...(isZipped && { "content-encoding": "gzip" }),
    ...headers,
  });
  response.end(isZipped ? gzipSync(content, { level: 1 }) : content);
}
