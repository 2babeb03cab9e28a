import { join } from "node:path";
import { setDefaultCACertificates } from "node:tls";
import { vi } from "vitest";
import { Sandbox } from "../../provider/sandbox/sandbox";
import { listenerFor } from "../../provider/sandbox/server";
import { ROOT, scratchFile } from "./files";
import { startTunnel } from "./tunnel.mts";

export { KEY, ROBOT } from "./tunnel.mts";

/** The sandbox, under Google's own host names. */
export async function startGoogleHosts() {
  let sandbox = new Sandbox();
  const { proxy, address, tlsPort, certificate, open, refused } = await startTunnel((...args) =>
    listenerFor(sandbox)(...args),
  );
  setDefaultCACertificates([certificate]);
  const env = {
    HTTPS_PROXY: `http://${address}`,
    NO_PROXY: "127.0.0.1",
    GCE_METADATA_HOST: address,
    NODE_EXTRA_CA_CERTS: scratchFile("ca.pem", certificate),
  };
  /** The client keeps its tunnels by the proxy's address, so under a new user name it starts with none. */
  let visits = 0;
  function startAfresh() {
    refused.clear();
    open.clear();
    vi.stubEnv("HTTPS_PROXY", `http://visit${visits++}@${address}`);
  }
  return {
    env,
    proxy,
    /** For a child process that is to reach the hosts with no proxy. */
    get directEnv() {
      const preload = `--require ${JSON.stringify(join(ROOT, "test/support/direct.cjs"))}`;
      const nodeOptions = `${process.env.NODE_OPTIONS} ${preload}`;
      return { ...env, HTTPS_PROXY: "", NODE_OPTIONS: nodeOptions, SANDBOX_TLS_PORT: String(tlsPort) };
    },
    /** The host of each tunnel that this test has opened. */
    get tunnels() {
      return [...open.values()];
    },
    refuse(host: string, status: number) {
      startAfresh();
      refused.set(host, status);
    },
    /** A new sandbox behind the proxy, for one test. */
    fresh() {
      for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
      startAfresh();
      sandbox = new Sandbox();
      return sandbox;
    },
  };
}
