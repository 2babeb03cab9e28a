import { once } from "node:events";
import { createServer, type RequestListener } from "node:http";
import type { AddressInfo } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import type { FaultKind } from "../../provider/sandbox/faults";
import { CAL, people, rulesFor, startGoogle } from "../support/google";

const TARGET = { calendarId: CAL };
const ANA = "user:ana@example.com";
const PASSING: FaultKind[] = [
  "reset",
  "lost-reply",
  "html-502",
  "html-404",
  "html-200",
  "backendError",
  "badGateway",
  "unavailable",
  "gatewayTimeout",
  "conflict",
  "rateLimitExceeded",
  "userRateLimitExceeded",
  "tooManyRequests",
  "minuteQuota",
];

test.each(PASSING)("%s is outlasted by reads and writes alike", async (kind) => {
  const { sandbox, client, notices, methods } = await startGoogle();
  const calendar = sandbox.addCalendar(CAL, { "user:old@example.com": "reader" });
  for (const method of ["list", "insert", "delete"] as const) sandbox.faults.add({ kind, method, times: 2 });
  expect(await client.list(TARGET)).toHaveLength(2);
  await client.insert(TARGET, ANA, "reader", false);
  await client.delete(TARGET, "user:old@example.com");
  expect(calendar.roles()).toEqual({ [ANA]: "reader" });
  expect(methods().slice(0, 6)).toEqual(["list", "list", "list", "insert", "insert", "insert"]);
  expect(notices[0]).toContain("Waiting");
});

test("a request that gets no answer times out and is sent again", async () => {
  const { sandbox, client } = await startGoogle({}, { timeoutMs: 2000 });
  sandbox.addCalendar(CAL);
  sandbox.faults.add({ kind: "hang" });
  expect(await client.list(TARGET)).toHaveLength(1);
});

test.each(["tooManyRequests", "unavailable"] as const)("Retry-After on %s is honoured", async (kind) => {
  const { sandbox, client, clock } = await startGoogle();
  sandbox.addCalendar(CAL);
  sandbox.faults.add({ kind, retryAfterS: 90 });
  const start = clock.now();
  await client.list(TARGET);
  expect(clock.now() - start).toBe(90_000);
});

test.each(["sliding", "fixed"] as const)(
  "a full %s quota window is outlasted, and the waiting requests do not hammer Google",
  async (window) => {
    const { sandbox, client, notices } = await startGoogle();
    sandbox.addCalendar(CAL);
    Object.assign(sandbox.quota, { perMinute: 100, window });
    await Promise.all(Array.from({ length: 350 }, () => client.list(TARGET)));
    expect(sandbox.units).toBe(350);
    expect(sandbox.requests.length).toBeLessThan(700);
    expect(notices[0]).toMatch(/rate limit for .* is reached/);
  },
);

test("pages are followed, 250 rules at a time, and a failed page is not skipped", async () => {
  const { sandbox, client } = await startGoogle();
  sandbox.addCalendar(CAL, rulesFor(people(600), "reader"));
  sandbox.faults.add({ kind: "reset", after: 1 });
  expect(await client.list(TARGET)).toHaveLength(601);
  expect(sandbox.units).toBe(3);
});

test.each([
  ["quotaExceeded", 1, /sharing limit.*run again tomorrow/],
  ["forbidden", 1, /external sharing limit/],
  ["insufficientPermissions", 1, /lacks a scope.*calendar\.acls/],
  ["accessNotConfigured", 1, /gcloud services enable/],
  ["notACalendarUser", 1, /does not have Google Calendar/],
  ["cannotChangeOwnAcl", 1, /Nobody may change their own rule/],
  ["cannotChangeOwnerAcl", 1, /calendar's own rule/],
  ["cannotModifyAclOfCalendarOwner", 1, /data owner.*under owner/],
  ["cannotRemoveLastCalendarOwnerFromAcl", 1, /no owner left/],
  ["illegalAccessRoleForDefault", 1, /Use freeBusyReader or reader/],
  ["invalidScopeValue", 1, /Check its spelling/],
  ["invalidId", 1, /Check the spelling/],
  ["missingScopeType", 1, /scope type and a role/],
  ["duplicate", 1, /already exists/],
  ["deleted", 1, /has been deleted/],
  ["fullSyncRequired", 1, /fresh listing/],
  ["conditionNotMet", 1, /keeps changing this rule/],
  ["authError", 2, /rejects the access token/],
  ["loginRequired", 2, /rejects the access token/],
  ["requiredAccessLevel", 3, /may read this calendar's sharing but not change it/],
  ["notFound", 3, /does not know that address or domain/],
  ["bare-404", 3, /does not know that address or domain/],
  ["backendError", 6, /failed on several tries/],
  ["html-502", 6, /failed on several tries/],
  ["reset", 6, /Check the network/],
] as const)(
  "a lasting %s ends after %i tries, with its cause, the next step and the identity",
  async (kind, tries, advice) => {
    const { sandbox, client } = await startGoogle({ actAs: "boss@example.com" });
    sandbox.faults.add({ kind, times: Infinity });
    const { message } = await client.insert(TARGET, ANA, "reader", false).catch((error) => error);
    expect(message).toMatch(advice);
    expect(message).toContain("Acting as boss@example.com");
    expect(sandbox.requests).toHaveLength(tries);
  },
);

test("a rate limit that never lifts ends the wait, but only after two full windows", async () => {
  const { sandbox, client, clock } = await startGoogle();
  sandbox.faults.add({ kind: "minuteQuota", times: Infinity });
  const start = clock.now();
  await expect(client.list(TARGET)).rejects.toThrow("rate limit did not lift");
  expect(clock.now() - start).toBeGreaterThan(120_000);
});

test("a proxy's page is never taken for an empty list or a finished revocation", async () => {
  const { sandbox, client } = await startGoogle();
  sandbox.faults.add({ kind: "html-200", method: "list", times: Infinity });
  sandbox.faults.add({ kind: "html-404", method: "delete", times: Infinity });
  await expect(client.list(TARGET)).rejects.toThrow("not a list of rules");
  await expect(client.delete(TARGET, ANA)).rejects.toThrow("failed on several tries");
});

test("ids with # and + reach the right calendar and rule", async () => {
  const { sandbox, client } = await startGoogle();
  const calendarId = "en.uk#holiday@group.v.calendar.google.com";
  const calendar = sandbox.addCalendar(calendarId, { "user:a+b/c@example.com": "reader" });
  await client.delete({ calendarId }, "user:a+b/c@example.com");
  expect(calendar.roles()).toEqual({});
});

test.each<[string, RequestListener]>([
  ["a redirect, which is not followed", (_request, response) => response.writeHead(302, { location: "/moved" }).end()],
  ["damaged gzip", (_request, response) => response.writeHead(200, { "content-encoding": "gzip" }).end("{}")],
  [
    "a body that is cut short",
    (request, response) => response.writeHead(200, { "content-length": 99 }).write("{", () => request.socket.destroy()),
  ],
])("%s is a failure to retry, and no crash", async (_answer, listener) => {
  const paths: string[] = [];
  const server = createServer(listener).on("request", ({ url }) => paths.push(url!));
  onTestFinished(() => server.close().closeAllConnections());
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { client } = await startGoogle({ endpoint: `http://127.0.0.1:${(server.address() as AddressInfo).port}` });
  await expect(client.list(TARGET)).rejects.toThrow("several tries");
  expect(paths).toEqual(Array(6).fill(expect.stringContaining("/acl")));
});
