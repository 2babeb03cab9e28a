/** Connections through a proxy. */
import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo, Socket } from "node:net";
import { setDefaultCACertificates } from "node:tls";
import { expect, onTestFinished, test } from "vitest";
import { exchange } from "../../provider/google/wire/routes";
import { startTunnel } from "../support/tunnel.mts";

const REQUEST = { url: new URL("https://www.googleapis.com/"), method: "GET", headers: {} };

test("an idle tunnel is not kept until a firewall has forgotten it", async () => {
  const tunnel = await startTunnel((_request, response) => response.end());
  setDefaultCACertificates([tunnel.certificate]);
  expect((await exchange({ ...REQUEST, timeoutMs: 30_000 }, `http://${tunnel.address}`)).status).toBe(200);
  const [socket] = tunnel.open.keys();
  await expect.poll(() => socket!.destroyed || socket!.readableEnded, { timeout: 20_000 }).toBe(true);
});

test("a proxy that never answers for a tunnel does not keep the process alive", async () => {
  const proxy = createServer();
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void proxy.close());
  const asked = once(proxy, "connect");
  const address = `http://127.0.0.1:${(proxy.address() as AddressInfo).port}`;
  await expect(exchange({ ...REQUEST, timeoutMs: 1000 }, address)).rejects.toThrow("no answer came in time");
  const socket = ((await asked)[1] as Socket).resume();
  await expect.poll(() => socket.readableEnded, { timeout: 10_000 }).toBe(true);
  socket.destroy();
});
