import { expect, test } from "vitest";
import { stringify } from "yaml";
import { planPolicy } from "../../provider/cli/state";
import { loadPolicy } from "../../provider/policy/load";
import { Memory } from "../../provider/reconcile/read/memory";
import type { Sandbox } from "../../provider/sandbox/sandbox";
import { CAL, people, startGoogle } from "../support/google";
import { ADMIN, furnishOrganisation } from "../support/organisation";
import { errorsOf, load } from "../support/policy";
import { cli } from "../support/project";
import { ANA, auditedOrganisation, authorsIn, BO, CAPPED, CY, EVE, HOUR, LISTED } from "./rig";

const ago = (hours: number) => Date.now() - hours * HOUR;
const edit = (sandbox: Sandbox, role: string, how: Parameters<Sandbox["editByHand"]>[3]) =>
  sandbox.editByHand(CAL, EVE, role, how);

test("a share, a change and a removal each have their author, in every format", async () => {
  const { sandbox, run, json } = await auditedOrganisation({ ...LISTED, calendars: { [CAL]: { reader: [CY, BO] } } });
  const at = Math.floor(ago(1));
  sandbox.editByHand(CAL, "domain:example.com", "reader", { by: ANA, at });
  sandbox.editByHand(CAL, `user:${BO}`, "writer", { by: BO, at });
  sandbox.editByHand(CAL, `user:${CY}`, "none", { by: CY, at });
  const time = new Date(at).toISOString();
  for (const format of ["text", "markdown"] as const) {
    const { stdout } = await run({ format });
    for (const deed of [`shared by ${ANA}`, `changed by ${BO}`, `removed by ${CY}`])
      expect(stdout).toContain(`${deed} on ${time.slice(0, 10)} ${time.slice(11, 16)} UTC`);
  }
  expect((await json()).calendars[0]?.changes[0]?.changedBy).toEqual({ who: CY, at: time });
});

const STORIES: [string, (sandbox: Sandbox) => void, string | null][] = [
  ["the only event is late", (s) => edit(s, "writer", { by: BO, lagMs: HOUR }), null],
  ["the only event is lost", (s) => edit(s, "writer", { by: BO, isLost: true }), null],
  ["the event is repeated", (s) => edit(s, "writer", { by: BO, times: 3, hasOtherEvent: true }), BO],
  ["Google itself acted", (s) => edit(s, "writer", {}), null],
  ...([{ lagMs: HOUR }, { isLost: true }] as const).map((how): (typeof STORIES)[number] => [
    `an earlier event gives another role, and the last has ${JSON.stringify(how)}`,
    (s) => {
      edit(s, "reader", { by: ANA, at: ago(2) });
      edit(s, "writer", { by: BO, ...how });
    },
    null,
  ]),
  [
    "an outdated event gives the live role",
    (s) => {
      edit(s, "writer", { by: ANA, at: ago(3) });
      edit(s, "none", { by: CY, at: ago(2) });
      edit(s, "writer", { by: BO, isLost: true });
    },
    null,
  ],
  [
    "the older event arrives last",
    (s) => {
      edit(s, "writer", { by: BO, at: ago(1) });
      s.audit.record({ calendarId: CAL, ruleId: EVE, role: "writer", by: ANA }, { at: ago(2), times: 2 });
    },
    BO,
  ],
  [
    "two people's events bear one time",
    (s) => {
      const at = ago(1);
      for (const by of [ANA, BO]) edit(s, "writer", { by, at });
    },
    null,
  ],
  [
    "the event is another calendar's",
    (s) => {
      edit(s, "writer", { by: BO, isLost: true });
      s.editByHand(ANA, EVE, "writer", { by: ANA });
    },
    null,
  ],
];

test.each(STORIES)("no wrong name, no write and the same plan id where %s", async (_story, play, author) => {
  const { sandbox, json, policy, count } = await auditedOrganisation();
  play(sandbox);
  const audited = await json();
  expect(authorsIn(audited)).toEqual([author]);
  policy.write(stringify({ ...LISTED, directory: { actAs: ADMIN } }));
  const plain = await json();
  expect([plain.id, authorsIn(plain), count("activities.list"), sandbox.writes]).toEqual([audited.id, [null], 1, []]);
});

test("an event that the live rules do not bear out is no change", async () => {
  const { sandbox, run } = await auditedOrganisation();
  sandbox.audit.record({ calendarId: CAL, ruleId: EVE, role: "owner", by: ANA, isByHand: true });
  expect([(await run()).code, (await run({ since: "6h" })).code, sandbox.writes]).toEqual([0, 0, []]);
});

test("a later event under an alias outdates one under the real address", async () => {
  const { sandbox, json } = await auditedOrganisation(CAPPED);
  sandbox.addAlias("anna@example.com", ANA);
  sandbox.editByHand(ANA, "default", "reader", { by: BO, at: ago(2) });
  sandbox.audit.record({ calendarId: "anna@example.com", ruleId: "default", role: "reader", by: CY, isByHand: true });
  expect(authorsIn(await json())).toEqual([null]);
});

test.each(["calendar", "grantee"])(
  "a leaver's event as a %s is not that of the heir to their address",
  async (kind) => {
    const { sandbox, json } = await auditedOrganisation(kind === "calendar" ? CAPPED : LISTED);
    const share = (user: string, how: Parameters<Sandbox["editByHand"]>[3]) =>
      kind === "calendar"
        ? sandbox.editByHand(user, "default", "reader", how)
        : sandbox.editByHand(CAL, `user:${user}`, "writer", how);
    share(CY, { by: ANA, at: ago(3) });
    share(BO, { by: BO, at: ago(2) });
    sandbox.editByHand(CAL, `user:${BO}`, "none", { isLost: true });
    sandbox.deleteUser(BO);
    sandbox.addAlias(BO, CY);
    expect(authorsIn(await json())).toEqual([null]);
  },
);

test.each(["as-sent", "absent"] as const)(
  "our own write is nobody's edit with the user agent %s, but the same user's edit by hand is theirs",
  async (loggedUserAgent) => {
    const { sandbox, policy, json } = await auditedOrganisation({
      ...LISTED,
      calendars: { [CAL]: { reader: [CY, BO] } },
    });
    sandbox.switches.loggedUserAgent = loggedUserAgent;
    await policy.up();
    policy.write(stringify(LISTED));
    expect(authorsIn(await json())).toEqual([null]);
    sandbox.editByHand(CAL, `user:${BO}`, "writer", { by: ADMIN });
    expect(authorsIn(await json())).toEqual([ADMIN]);
  },
);

test("deleting an adopted line blames nobody, and does not read the log", async () => {
  const { sandbox, policy, json, count } = await auditedOrganisation();
  sandbox.editByHand(CAL, `user:${CY}`, "reader", { by: ANA });
  await policy.up();
  policy.write(stringify({ ...LISTED, calendars: { [CAL]: {} } }));
  expect([authorsIn(await json({ state: policy.state })), count("activities.list")]).toEqual([[null], 0]);
});

test("500 changes do not cost a request each", async () => {
  const { sandbox, json, count } = await auditedOrganisation();
  for (const guest of people(500)) sandbox.editByHand(CAL, `user:${guest}`, "reader", { by: ANA });
  expect([authorsIn(await json()), count("activities.list")]).toEqual([Array(500).fill(ANA), 1]);
});

test("a log that may not be read is a warning, and leaves the exit code alone", async () => {
  const { sandbox, run } = await auditedOrganisation();
  edit(sandbox, "reader", { by: ANA });
  sandbox.audit.isWithheld = true;
  expect(await run()).toMatchObject({ code: 2, stdout: expect.stringMatching(/warning: The audit log.*Reports/) });
});

test("a log that is down does not hold the plan up for minutes", async () => {
  const { sandbox, client, clock } = await startGoogle();
  furnishOrganisation(sandbox);
  sandbox.addCalendar(CAL, { [EVE]: "reader" });
  sandbox.audit.quota.perMinute = 0;
  const policy = (await auditedOrganisation()).policy.path;
  const started = clock.now();
  const { warnings } = await planPolicy(loadPolicy(policy), {}, { memory: new Memory(client) });
  expect(warnings).toEqual([expect.stringContaining("does not answer in time")]);
  expect(clock.now() - started).toBeLessThan(30_000);
});

test("accept writes who shared it as the reason, from one reading of the log", async () => {
  const { sandbox, policy, count } = await auditedOrganisation();
  edit(sandbox, "reader", { by: ANA });
  edit(sandbox, "reader", { by: ANA, joinsLastItem: true });
  expect((await policy.accept()).code).toBe(0);
  expect([policy.text(), count("activities.list")]).toEqual([expect.stringContaining(`Shared by ${ANA} on 20`), 1]);
});

test("the report's findings name who shared, only when asked to", async () => {
  const { sandbox, count } = await auditedOrganisation();
  sandbox.editByHand(ANA, "default", "reader", { by: ANA });
  const run = async (format: string, ...flags: string[]) =>
    (await cli(["report", "--select", "all", "--act-as", ADMIN, "--format", format, ...flags])).stdout;
  expect([await run("csv"), count("activities.list")]).toEqual([expect.not.stringContaining("changedBy"), 0]);
  expect(await run("text", "--audit")).toContain(`${ANA}: reader; shared by ${ANA} on 20`);
  expect(await run("html", "--audit")).toContain(`"who":"public","details":"shared by ${ANA} on 20`);
  expect(await run("csv", "--audit")).toMatch(/,changedBy,changedAt\n.*,public,.*,ana@example.com,20\S+Z\n/s);
  const { access } = JSON.parse(await run("json", "--audit"));
  expect(access.slice(0, 3).map(({ changedBy }: any) => changedBy?.who ?? changedBy)).toEqual([null, ANA, null]);
});

test("a name from the log stays text in YAML, Markdown, HTML, CSV and the terminal", async () => {
  const { sandbox, run, policy } = await auditedOrganisation();
  const by = '=cmd|`x`</script><b>\u001b[2j\n::error::", role: owner #@example.com';
  edit(sandbox, "reader", { by });
  const reportAs = async (format: string) => (await cli(["report", policy.path, "--format", format])).stdout;
  for (const text of [(await run()).stdout, await reportAs("text")]) {
    expect(text).toContain("\\u001b[2j\\u000a::error::");
    expect(text).not.toContain("\u001b");
  }
  expect((await run({ format: "markdown" })).stdout).toMatch(/\| `` reader .*shared by =cmd\\\|`x`.* UTC `` \|/);
  expect(await reportAs("csv")).toContain(`,"'=cmd|`);
  expect(await reportAs("html")).toContain("`x`\\u003c/script>\\u003cb>");
  expect((await policy.accept()).stdout).not.toContain("\u001b");
  const line = loadPolicy(policy.path).calendars[0]?.grants.find(({ scope }) => scope === EVE);
  expect(line).toMatchObject({ role: "reader", reason: expect.stringContaining('", role: owner #@example.com on') });
});

test("audit is no part of the directory that is stored, and takes only true or false", () => {
  expect(load(stringify(LISTED)).directory).toEqual({ actAs: ADMIN });
  expect(errorsOf(() => load(stringify({ ...LISTED, directory: { audit: "sometimes" } })))[0]).toMatch(/p.yaml:2:\d+/);
});
