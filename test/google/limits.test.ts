import { setTimeout } from "node:timers/promises";
import { expect, test } from "vitest";
import { OF_THE_CREDENTIAL } from "../../provider/google/failure";
import { Requester } from "../../provider/google/requester";
import { ACCESS_SWITCHES } from "../../provider/sandbox/switches";
import { CAL, people, startGoogle } from "../support/google";

test.each(["dailyQuota", "dailyLimitExceeded"] as const)(
  "%s is not waited out, nor taken for one user's",
  async (kind) => {
    const { sandbox, client } = await startGoogle();
    sandbox.faults.add({ kind, times: Infinity });
    const error = await client.list({ calendarId: CAL }).catch((thrown) => thrown);
    expect(sandbox.requests).toHaveLength(1);
    expect(OF_THE_CREDENTIAL).toContain(error.reason);
    expect(error.message).toMatch(/project's quota for the day.*Cloud console/);
  },
);

test.each(ACCESS_SWITCHES.quotaUser)("no user starves when quotaUser is %s", async (value) => {
  const { sandbox, client } = await startGoogle({ actAs: "self" });
  sandbox.switches.quotaUser = value;
  sandbox.quota.perMinute = 8;
  // A local token pays for itself, where a delegated one is the service account's.
  const authenticate = sandbox.accounts.authenticate.bind(sandbox.accounts);
  sandbox.accounts.authenticate = (header) => ({ ...authenticate(header), payer: "the service account" });
  const ids = people(40).map((user) => sandbox.addUser(user).id);
  await Promise.all(ids.map((calendarId) => client.list({ calendarId })));
  expect(sandbox.units).toBe(40);
  expect(sandbox.requests.some(({ status }) => status === 403)).toBe(value === "ignored");
});

test.each([
  ["one user", () => "p0@example.com", 100],
  ["the project", (user: string) => user, 256],
])("no more requests than the pace of %s allows are under way at once", async (_whose, actorFor, most) => {
  const requester = new Requester({ endpoint: "http://127.0.0.1:9" }, {});
  let underWay = 0;
  let peak = 0;
  const request = async (): Promise<void> => {
    peak = Math.max(peak, ++underWay);
    await setTimeout(100);
    underWay--;
  };
  const send = (user: string) => requester.send("insert", { calendarId: user, actAs: actorFor(user) }, request);
  // A second request starts as each first one ends, which is when an identity's pace could be forgotten.
  await Promise.all(people(600).map((user) => send(user).then(() => Promise.all([send(user), send(user)]))));
  expect(peak).toBeLessThanOrEqual(most);
});
