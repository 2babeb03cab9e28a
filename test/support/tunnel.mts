import { generateKeyPairSync } from "node:crypto";
import { once } from "node:events";
import { createServer, type RequestListener } from "node:http";
import { createSecureServer } from "node:http2";
import type { AddressInfo } from "node:net";
import type { Duplex } from "node:stream";
import { generate } from "selfsigned";

const HOSTS = ["www", "admin", "oauth2", "sts", "iamcredentials"].map((name) => `${name}.googleapis.com`);
const { privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });

export const ROBOT = "robot@project.iam.gserviceaccount.com";
export const KEY = {
  type: "service_account",
  client_email: ROBOT,
  private_key: privateKey.export({ type: "pkcs8", format: "pem" }) as string,
};

export async function certificateFor(hosts: string[]): Promise<{ key: string; cert: string }> {
  const altNames = hosts.map((value) => ({ type: 2 as const, value }));
  const pems = await generate([{ name: "commonName", value: hosts[0] ?? "" }], {
    algorithm: "sha256",
    extensions: [{ name: "subjectAltName", altNames }],
  });
  return { key: pems.private, cert: pems.cert };
}

/**
 * The auth library has Google's addresses built in, and the product sends no credential to a local endpoint. So
 * credentials are used behind a loopback proxy that connects nowhere: it answers every tunnel itself, with `listener`.
 */
export async function startTunnel(listener: RequestListener) {
  const pems = await certificateFor(HOSTS);
  // As Google does, it offers both versions of HTTP, and takes 100 requests at once on a connection.
  const options = { ...pems, allowHTTP1: true, settings: { maxConcurrentStreams: 100 } };
  const google = Object.assign(createSecureServer(options), { keepAliveTimeout: 120_000 }).on("request", listener);
  const open = new Map<Duplex, string>();
  const refused = new Map<string, number>();
  const proxy = createServer(listener).on("connect", ({ url = "" }, socket) => {
    const host = url.replace(/:\d+$/, "");
    if (refused.has(host)) return void socket.end(`HTTP/1.1 ${refused.get(host)} No\r\n\r\n`);
    open.set(socket, host);
    socket.write("HTTP/1.1 200 Connection established\r\n\r\n");
    google.emit("connection", socket);
  });
  for (const server of [proxy, google])
    await once(server.listen({ port: 0, host: "127.0.0.1", backlog: 4096 }).unref(), "listening");
  return {
    proxy,
    /** Where `direct.cjs` reaches the same server without the proxy. */
    tlsPort: (google.address() as AddressInfo).port,
    address: `127.0.0.1:${(proxy.address() as AddressInfo).port}`,
    certificate: pems.cert,
    open,
    refused,
  };
}
