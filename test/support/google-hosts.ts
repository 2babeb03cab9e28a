import { generateKeyPairSync } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { createServer as createTlsServer } from "node:https";
import type { AddressInfo } from "node:net";
import { setDefaultCACertificates } from "node:tls";
import { generate } from "selfsigned";
import { vi } from "vitest";
import { Sandbox } from "../../provider/sandbox/sandbox";
import { listenerFor } from "../../provider/sandbox/server";
import { scratchFile } from "./files";

export const ROBOT = "robot@project.iam.gserviceaccount.com";

const HOSTS = ["www", "oauth2", "sts", "iamcredentials"].map((name) => `${name}.googleapis.com`);
const { privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });

export const KEY = {
  type: "service_account",
  client_email: ROBOT,
  private_key: privateKey.export({ type: "pkcs8", format: "pem" }) as string,
};

/**
 * The auth library has Google's addresses built in, and the product sends no credential to a local endpoint. So
 * credentials are tested behind a loopback proxy that connects nowhere: it answers every tunnel itself, as the sandbox.
 */
export async function startGoogleHosts() {
  const altNames = HOSTS.map((value) => ({ type: 2 as const, value }));
  const pems = await generate([{ name: "commonName", value: "sandbox" }], {
    algorithm: "sha256",
    extensions: [{ name: "subjectAltName", altNames }],
  });
  let sandbox = new Sandbox();
  const google = createTlsServer({ key: pems.private, cert: pems.cert }, (...args) => listenerFor(sandbox)(...args));
  const proxy = createServer((...args) => listenerFor(sandbox)(...args)).on("connect", (_request, socket) => {
    socket.write("HTTP/1.1 200 Connection established\r\n\r\n");
    google.emit("connection", socket);
  });
  await once(proxy.listen(0, "127.0.0.1").unref(), "listening");
  const address = `127.0.0.1:${(proxy.address() as AddressInfo).port}`;
  setDefaultCACertificates([pems.cert]);
  const env = {
    HTTPS_PROXY: `http://${address}`,
    NO_PROXY: "127.0.0.1",
    GCE_METADATA_HOST: address,
    NODE_EXTRA_CA_CERTS: scratchFile("ca.pem", pems.cert),
  };
  return {
    env,
    /** A new sandbox behind the proxy, for one test. */
    fresh() {
      for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
      sandbox = new Sandbox();
      return sandbox;
    },
  };
}
