import { once } from "node:events";
import { constants, createSecureServer, type Http2ServerRequest, type ServerHttp2Session } from "node:http2";
import { Agent, createServer as createHttp1Server } from "node:https";
import type { AddressInfo, Socket } from "node:net";
import { createServer as createTlsServer, type Server, setDefaultCACertificates, type TLSSocket } from "node:tls";
import { gaxios } from "google-auth-library";
import { describe, expect, onTestFinished, test } from "vitest";
import { CalendarClient } from "../../provider/google/client";
import type { RequesterOptions } from "../../provider/google/requester";
import { TokenWire } from "../../provider/google/transport";
import { Sandbox } from "../../provider/sandbox/sandbox";
import { listenerFor } from "../../provider/sandbox/server";
import { CAL, people, rulesFor, virtualClock } from "../support/google";
import { certificateFor } from "../support/tunnel.mts";

const TARGET = { calendarId: CAL };
const ANA = "user:ana@example.com";
const [ours, ofAnotherHost, untrusted] = await Promise.all([
  certificateFor(["localhost"]),
  certificateFor(["elsewhere.invalid"]),
  certificateFor(["untrusted.invalid", "localhost"]),
]);
setDefaultCACertificates([ours.cert, ofAnotherHost.cert]);

const SERVERS = {
  "1.1": () => createHttp1Server(ours),
  "2.0": () => createSecureServer({ ...ours, allowHTTP1: true }),
};

/** Each test has a port of its own, and so starts with no connection. */
async function behind(server: Server, options: RequesterOptions = {}) {
  const sandbox = new Sandbox();
  sandbox.directory.isEverybodyAdmin = true;
  const calendar = sandbox.addCalendar(CAL);
  const sockets: Socket[] = [];
  const sessions: ServerHttp2Session[] = [];
  const versions = new Set<string>();
  server.on("connection", (socket) => sockets.push(socket)).on("session", (session) => sessions.push(session));
  server.on("request", ({ httpVersion }) => versions.add(httpVersion)).on("request", listenerFor(sandbox));
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  const endpoint = `https://localhost:${(server.address() as AddressInfo).port}`;
  const accessToken = sandbox.accounts.issue("boss@example.com", ["calendar"]);
  const connect = () => new CalendarClient({ endpoint, accessToken }, { clock: virtualClock(), ...options });
  return { server, sandbox, calendar, sockets, sessions, versions, connect, client: connect() };
}

type World = Awaited<ReturnType<typeof behind>>;

/** One identity sends 100 requests at once, so it takes three clients to send 300. */
function readMany({ connect }: World) {
  return Promise.all([connect(), connect(), connect()].flatMap((client) => people(100).map(() => client.list(TARGET))));
}

function reset({ sockets }: World) {
  for (const socket of sockets) if (!socket.destroyed) socket.resetAndDestroy();
}

const CLOSINGS: Record<string, (world: World) => void> = {
  "a GOAWAY": ({ sessions }) => sessions.at(-1)?.close(),
  "a GOAWAY that disowns requests": ({ sessions }) => sessions.at(-1)?.goaway(constants.NGHTTP2_NO_ERROR, 1),
  "a GOAWAY with an error": ({ sessions }) => sessions.at(-1)?.goaway(constants.NGHTTP2_ENHANCE_YOUR_CALM),
  "a session that is ended": ({ sessions }) => sessions.at(-1)?.destroy(),
  "a socket that is closed": ({ sockets }) => sockets.at(-1)?.destroy(),
  "a reset": reset,
};

test.each([
  ["2.0", 3],
  ["1.1", 103],
] as const)("a host that offers HTTP/%s is not sent a handshake for each request", async (version, most) => {
  const world = await behind(SERVERS[version]());
  world.sandbox.latencyMs = 200;
  await readMany(world);
  expect([...world.versions]).toEqual([version]);
  expect(world.sandbox.requests).toHaveLength(300);
  expect(world.sockets.length).toBeLessThanOrEqual(most);
});

test("a host that takes few requests at once on a connection still answers all", async () => {
  const world = await behind(createSecureServer({ ...ours, settings: { maxConcurrentStreams: 5 } }));
  await readMany(world);
  expect(world.sandbox.units).toBe(300);
});

test("a host that agrees to HTTP/2 and does not speak it is asked with HTTP/1.1", async () => {
  const http1 = createHttp1Server(ours);
  const [serveHttp1] = http1.listeners("secureConnection");
  const server = createTlsServer({ ...ours, ALPNProtocols: ["h2", "http/1.1"] }, (socket) =>
    serveHttp1?.call(http1, socket),
  );
  http1.on("request", (...args) => server.emit("request", ...args));
  const { client, versions } = await behind(server);
  expect(await client.list(TARGET)).toHaveLength(1);
  expect([...versions]).toEqual(["1.1"]);
});

test.each([
  ["is for another host", ofAnotherHost, "ERR_TLS_CERT_ALTNAME_INVALID"],
  ["nobody vouches for", untrusted, "DEPTH_ZERO_SELF_SIGNED_CERT"],
])("no token goes to a server whose certificate %s", async (_flaw, pems, code) => {
  const { client, versions } = await behind(createSecureServer({ ...pems, allowHTTP1: true }));
  await expect(client.list(TARGET)).rejects.toThrow(code);
  expect(versions.size).toBe(0);
});

test.each(Object.keys(CLOSINGS))("%s in mid-run loses no write, and HTTP/2 goes on", async (closing) => {
  const world = await behind(SERVERS["2.0"]());
  const { sandbox, client, calendar, sessions, versions } = world;
  await client.list(TARGET);
  sandbox.latencyMs = 20;
  sandbox.onRequest = () => {
    if ([50, 220].includes(sandbox.requests.length)) CLOSINGS[closing]?.(world);
  };
  const rules = await Promise.all(people(300).map((user) => client.insert(TARGET, `user:${user}`, "reader", false)));
  expect(rules.map(({ scope }) => scope)).toEqual(people(300).map((user) => `user:${user}`));
  expect(calendar.roles()).toEqual(rulesFor(people(300), "reader"));
  expect(sessions.length).toBeGreaterThan(1);
  expect([...versions]).toEqual(["2.0"]);
});

describe.each<[keyof typeof SERVERS, string]>([
  ["1.1", "a reset"],
  ["2.0", "a reset"],
  ["2.0", "a socket that is closed"],
  ["2.0", "a session that is ended"],
  ["2.0", "a GOAWAY with an error"],
  ["2.0", "a GOAWAY that disowns requests"],
])("with HTTP/%s, a write whose answer is lost to %s", (version, closing) => {
  /** The next write is carried out and never answered. */
  async function losing(then: (world: World) => void = () => {}) {
    const world = await behind(SERVERS[version]());
    const { sandbox } = world;
    await world.client.list(TARGET);
    sandbox.resetCounts();
    const answer = sandbox.answer.bind(sandbox);
    sandbox.answer = async (request) => {
      sandbox.answer = answer;
      await answer(request);
      then(world);
      CLOSINGS[closing]?.(world);
      return "hang";
    };
    return world;
  }

  test("is not forgotten when the next try is refused", async () => {
    const { sandbox, client, calendar } = await losing((world) => world.sandbox.faults.add({ kind: "forbidden" }));
    const error = await client.insert(TARGET, ANA, "reader", false).catch((thrown) => thrown);
    expect(error).toMatchObject({ reason: "forbidden", mayHaveWritten: true });
    expect(calendar.roles()).toEqual({ [ANA]: "reader" });
    expect(sandbox.requests).toHaveLength(2);
  });

  test("is not taken for a confirmed revocation", async () => {
    const { client, calendar } = await losing((world) => world.sandbox.faults.add({ kind: "notFound" }));
    calendar.set(ANA, "reader");
    expect(await client.delete(TARGET, ANA)).toBe(false);
  });
});

test.each<[string, (world: World, request: Http2ServerRequest) => void]>([
  ...Object.entries(CLOSINGS).filter(([closing]) => closing !== "a GOAWAY"),
  ["a cancelled stream", (_world, { stream }) => stream.close(constants.NGHTTP2_CANCEL)],
])("an answer that is cut off by %s is not taken for a whole one", async (_closing, close) => {
  const world = await behind(SERVERS["2.0"]());
  const { server, client } = world;
  await client.list(TARGET);
  const listeners = server.listeners("request");
  server.removeListener("request", listeners.at(-1) as () => void).once("request", (request, response) => {
    server.on("request", listeners.at(-1) as () => void);
    response.writeHead(200, { "content-type": "application/json" }).write('{"kind":"calendar#acl"}');
    // The answer to a ping shows that the client has what was written before.
    request.stream.session.ping(() => request.stream.session.ping(() => close(world, request)));
  });
  expect(await client.list(TARGET)).toHaveLength(1);
});

test("an idle connection is closed, and the next request does not fail on it", async () => {
  const notices: string[] = [];
  const { client, sessions } = await behind(SERVERS["2.0"](), { notice: (text) => notices.push(text) });
  await client.list(TARGET);
  await expect.poll(() => sessions[0]?.destroyed).toBe(true);
  await client.list(TARGET);
  expect([sessions.length, notices]).toEqual([2, []]);
});

test("a connection that has died without a sign is not used for the next try", async () => {
  const { server, sandbox, client, sessions } = await behind(SERVERS["2.0"](), { timeoutMs: 2000 });
  await client.list(TARGET);
  const answer = sandbox.answer.bind(sandbox);
  let isOnFirstConnection = false;
  server.prependListener("request", ({ stream }) => {
    isOnFirstConnection = stream.session === sessions[0];
  });
  sandbox.answer = async (request) => (isOnFirstConnection ? "hang" : answer(request));
  expect(await client.list(TARGET)).toHaveLength(1);
});

test.each(["1.1", "2.0"] as const)("with HTTP/%s, no request lacks what Google needs to read it", async (version) => {
  const { server, sandbox, client, calendar } = await behind(SERVERS[version]());
  const seen: Record<string, Http2ServerRequest["headers"]> = {};
  server.on("request", ({ method, headers }) => Object.assign(seen, { [method]: headers }));
  const rule = await client.insert(TARGET, "user:zoë@example.com", "reader", false);
  await client.update(TARGET, rule, "writer", false);
  expect(calendar.roles()).toEqual({ "user:zoë@example.com": "writer" });
  await expect(client.update(TARGET, rule, "owner", false)).rejects.toMatchObject({ reason: "conditionNotMet" });
  expect(seen.PUT).toMatchObject({ "content-type": "application/json", "accept-encoding": "gzip" });
  sandbox.faults.add({ kind: "forbidden" });
  await expect(client.transfer(TARGET, "ana@example.com")).rejects.toMatchObject({ reason: "forbidden" });
  expect(seen.POST).toMatchObject({ "content-length": "0" });
});

test("a federation's certificate is presented, although the other connections share their settings", async () => {
  const { server } = await behind(createHttp1Server({ ...ours, requestCert: true, rejectUnauthorized: false }));
  const transporter = new gaxios.Gaxios({ agent: new Agent(untrusted), validateStatus: () => true });
  new TokenWire().adopt(transporter);
  const connecting = once(server, "secureConnection");
  const presented = connecting.then(([socket]: TLSSocket[]) => socket?.getPeerCertificate().subject.CN);
  await transporter.request({ url: `https://localhost:${(server.address() as AddressInfo).port}/v1/token` });
  expect(await presented).toBe("untrusted.invalid");
});
