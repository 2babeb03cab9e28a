import { setTimeout } from "node:timers/promises";
import { expect, test } from "vitest";
import { CalendarClient } from "../../provider/google/client";
import { NO_CALENDAR } from "../../provider/google/failure";
import { TOKEN_FAULTS, USER_REFUSALS } from "../../provider/sandbox/accounts";
import { admit, BOSS } from "../support/credentials";
import { people, startGoogle, virtualClock } from "../support/google";
import { KEY, ROBOT, startGoogleHosts } from "../support/google-hosts";

const hosts = await startGoogleHosts();
const REFUSALS = Object.keys(USER_REFUSALS) as (keyof typeof USER_REFUSALS)[];
const ODD = "odd@example.com";

function world(users = [ODD, BOSS]) {
  const sandbox = hosts.fresh();
  const clock = virtualClock();
  sandbox.now = clock.now;
  admit(sandbox);
  for (const user of users) sandbox.addUser(user);
  const client = new CalendarClient({ credentials: JSON.stringify(KEY), actAs: "self" }, { clock });
  const read = (calendarId: string) =>
    client.list({ calendarId }).then(
      () => ({ reason: "read", message: "" }),
      (error) => error,
    );
  const reasons = async (some: string[]) => (await Promise.all(some.map(read))).map(({ reason }) => reason);
  return { sandbox, accounts: sandbox.accounts, client, clock, read, reasons };
}

function subjectIn(form: string) {
  const claims = new URLSearchParams(form).get("assertion")?.split(".")[1];
  return claims && JSON.parse(Buffer.from(claims, "base64url").toString()).sub;
}

test.each(REFUSALS)("one user's %s is not blamed on the key, even if it comes before any token", async (refusal) => {
  const { sandbox, accounts, read } = world();
  accounts.disabled.set(ODD, refusal);
  const answer = sandbox.answer.bind(sandbox);
  sandbox.answer = async (request) => {
    if (subjectIn(request.body) === BOSS) await setTimeout(200);
    return answer(request);
  };
  const [error] = await Promise.all([read(ODD), read(BOSS)]);
  expect(error.reason).toBe("userRefused");
  expect(NO_CALENDAR).toContain(error.reason);
  expect(error.message).toMatch(new RegExp(`${ODD}.*${USER_REFUSALS[refusal][1]}.*Admin console`));
  expect(error.message).not.toMatch(/key|clock/);
});

test.each(REFUSALS)("%s for everybody is not taken for each user's own trouble", async (refusal) => {
  const { accounts, reasons } = world();
  for (const user of [ODD, BOSS]) accounts.disabled.set(user, refusal);
  const reason = refusal === "unauthorized-client" ? "insufficientPermissions" : "tokenRefused";
  expect(await reasons([ODD, BOSS])).toEqual([reason, reason]);
});

test("more refused users than can ask at once neither hide nor block the one who is served", async () => {
  const refused = people(530);
  const { accounts, reasons } = world([...refused, BOSS]);
  for (const user of refused) accounts.disabled.set(user, "bad-request");
  expect(await reasons([...refused, BOSS])).toEqual([...refused.map(() => "userRefused"), "read"]);
});

test("a user who is asked for alone is not blamed on the key when another has had a token for something else", async () => {
  const { accounts, client, reasons } = world();
  accounts.disabled.set(ODD, "invalid-account");
  await client.authorization("insert", BOSS);
  expect(await reasons([ODD])).toEqual(["userRefused"]);
});

test("a token for another scope does not hide a scope that is not delegated", async () => {
  const { client, read } = world();
  await read(BOSS);
  await expect(client.secondaryCalendarsOf(ODD)).rejects.toMatchObject({ reason: "insufficientPermissions" });
});

test("an earlier token does not hide that the delegation has been withdrawn", async () => {
  const { accounts, reasons } = world();
  await reasons([BOSS]);
  accounts.delegations.delete(ROBOT);
  expect(await reasons([ODD, BOSS])).toEqual(["insufficientPermissions", "read"]);
});

test("refused users at the head of the list do not pass for a credential that cannot delegate", async () => {
  const users = people(40);
  const { accounts, client } = world(users);
  for (const user of users.slice(0, 20)) accounts.disabled.set(user, "unauthorized-client");
  expect(await client.canActAsAny(users)).toBe(true);
  expect(await client.canActAsAny([users[0]!])).toBe(true);
});

test("a deleted user does not pass for delegation, nor does an empty list", async () => {
  const { sandbox, accounts, client } = world();
  accounts.delegations.delete(ROBOT);
  sandbox.deleteUser(ODD);
  expect(await client.canActAsAny([ODD, BOSS])).toBe(false);
  expect(await client.canActAsAny([])).toBe(false);
});

test("a local endpoint, which needs no token, still refuses a disabled user", async () => {
  const { sandbox, client } = await startGoogle({ actAs: "self" });
  sandbox.addUser(ODD);
  sandbox.accounts.disabled.set(ODD, "bad-request");
  await expect(client.list({ calendarId: ODD })).rejects.toMatchObject({
    reason: "userRefused",
    message: expect.stringContaining("Admin console"),
  });
});

test.each(Object.keys(TOKEN_FAULTS) as (keyof typeof TOKEN_FAULTS)[])(
  "the token service's %s is not final, although its status is a 4xx",
  async (fault) => {
    const { accounts, reasons } = world();
    accounts.tokenFaults.push(fault, fault);
    expect(await reasons([BOSS])).toEqual(["read"]);
  },
);
