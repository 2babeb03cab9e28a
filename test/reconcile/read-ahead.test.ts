import { expect, test, vi } from "vitest";
import { stringify } from "yaml";
import { CalendarClient } from "../../provider/google/client";
import { declaredBy, intentsOf } from "../../provider/policy/policy";
import { makePlan } from "../../provider/reconcile/plan";
import { people, virtualClock } from "../support/google";
import { KEY, ROBOT, startGoogleHosts } from "../support/google-hosts";
import { ADMIN, DIRECTORY } from "../support/organisation";
import { load } from "../support/policy";

const hosts = await startGoogleHosts();
const DIRECTORY_SCOPES = ["user", "domain", "group", "orgunit"].map((part) => `admin.directory.${part}.readonly`);
const [ANA, BO, CY, LAST] = ["ana@example.com", "bo@example.com", "cy@example.com", "zed@example.com"];
const STAFF = { select: "unit:/Staff", reader: ADMIN };

/** Two pages of users. Ana, Bo and Cy are on the first, and of the staff, as is the last one on the second. */
function organisation() {
  const sandbox = hosts.fresh();
  sandbox.accounts.delegations.set(ROBOT, [...DIRECTORY_SCOPES, "calendar.acls.readonly"]);
  for (const user of [ADMIN, ...people(500)]) sandbox.addUser(user);
  for (const user of [ANA, BO, CY, LAST]) sandbox.addUser(user, { unit: "/Staff" });
  const client = new CalendarClient({ credentials: JSON.stringify(KEY) }, { clock: virtualClock() });
  return {
    sandbox,
    client,
    plan(written: object) {
      const policy = load(stringify({ directory: DIRECTORY, ...written }));
      return makePlan(client, { declared: declaredBy(policy), intents: intentsOf(policy) });
    },
    /** Whose calendar was listed, and as whom. */
    lists: () =>
      sandbox.requests
        .filter(({ method }) => method === "list")
        .map(({ calendarId, caller }) => (caller === calendarId ? calendarId : `${calendarId} as ${caller}`))
        .sort(),
    holdSecondPageUntil(isDue: () => void) {
      const answer = sandbox.answer.bind(sandbox);
      sandbox.answer = async (request) => {
        if (request.url.searchParams.has("pageToken")) await vi.waitFor(isDue, 20_000);
        return answer(request);
      };
    },
  };
}

test("calendars do not wait for the last page of users, and none is listed twice", async () => {
  const { plan, lists, holdSecondPageUntil } = organisation();
  holdSecondPageUntil(() => expect(lists()).toEqual([ANA, BO, CY]));
  const { calendars } = await plan({ sets: { staff: STAFF } });
  expect(calendars.map(({ changes }) => changes.length)).toEqual([1, 1, 1, 1]);
  expect(lists()).toEqual([ANA, BO, CY, LAST]);
});

test.each<[string, object, string[]]>([
  ["is suspended", { sets: { staff: STAFF } }, [BO, CY, LAST]],
  [
    "is excepted through a group",
    { sets: { staff: { ...STAFF, except: "members:board@example.com" } } },
    [BO, CY, LAST],
  ],
  ["was meant by a misspelt exception", { sets: { staff: { ...STAFF, except: "anna@example.com" } } }, []],
  [
    "is listed under an alias, with an actAs",
    { sets: { staff: STAFF }, calendars: { "chief@example.com": { actAs: ADMIN } } },
    [BO, CY, LAST],
  ],
  [
    "is in another set with an actAs",
    { sets: { staff: STAFF, one: { ...STAFF, select: ANA, actAs: ADMIN } } },
    [BO, CY, LAST],
  ],
])("reading ahead does not act as a user who %s", async (why, policy, actors) => {
  const { sandbox, client, plan } = organisation();
  sandbox.directory.groups.set("board@example.com", [ANA]);
  sandbox.addAlias("chief@example.com", ANA);
  sandbox.directory.users.get(ANA)!.suspended = why === "is suspended";
  sandbox.latencyMs = 100;
  const listing = vi.spyOn(client, "listing");
  await plan(policy);
  const asThemselves = listing.mock.calls.filter(([{ actAs }]) => actAs === "self");
  expect(asThemselves.map(([{ calendarId }]) => calendarId).sort()).toEqual(actors);
});

test("a scope that is not delegated is not asked for as each user", async () => {
  const { sandbox, plan } = organisation();
  sandbox.accounts.delegations.set(ROBOT, DIRECTORY_SCOPES);
  sandbox.latencyMs = 100;
  const asked = vi.spyOn(sandbox.accounts, "handle");
  await plan({ sets: { everybody: { ...STAFF, select: "users" } } });
  expect(asked.mock.calls.filter(([url]) => url.pathname === "/token").length).toBeLessThan(100);
});

test("a calendar that failed while it was read ahead is not taken for one in sync", async () => {
  const { sandbox, plan, holdSecondPageUntil } = organisation();
  sandbox.faults.add({ kind: "backendError", calendarId: ANA, times: Infinity });
  holdSecondPageUntil(() => expect(sandbox.requests.filter(({ calendarId }) => calendarId === ANA)).toHaveLength(6));
  const { calendars } = await plan({ sets: { staff: STAFF } });
  expect(calendars.filter(({ errors }) => errors.length > 0).map(({ calendarId }) => calendarId)).toEqual([ANA]);
});

test("a second page that fails does not leave a plan of the first", async () => {
  const { sandbox, plan } = organisation();
  sandbox.faults.add({ kind: "backendError", method: "users.list", after: 1, times: Infinity });
  await expect(plan({ sets: { staff: STAFF } })).rejects.toThrow("several tries");
});
