import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT, scratchFile } from "../support/files";
import { CAL, people, ROOM, rulesFor, startSandbox } from "../support/google";
import { KEY, ROBOT, startGoogleHosts } from "../support/google-hosts";
import { organisationProject } from "../support/organisation";
import { Project } from "../support/project";

const hosts = await startGoogleHosts();
const FIXTURES = join(ROOT, "test/fixtures");
const fixture = (name: string) => readFileSync(join(FIXTURES, name), "utf8");
const forwarderTo = (name: string) =>
  `exports.handler=()=>require("module").createRequire(process.cwd()+"/")("pulumi-calendar-acl/provider").${name}`;

test("a key in secret config reaches Google as the delegated user, and the state holds no credential and no code but the forwarder", async () => {
  const sandbox = hosts.fresh();
  sandbox.accounts.delegations.set(ROBOT, ["calendar"]);
  const [team, room] = [sandbox.addCalendar(CAL), sandbox.addCalendar(ROOM)];
  const project = await Project.create("", fixture("format-1/program.js"));
  Object.assign(project.env, hosts.env);
  project.policy({ calendars: { [CAL]: { reader: people(20) } } });
  await project.ok(["config", "set", "--secret", "calendar-acl:credentials", JSON.stringify(KEY)]);
  await project.ok("config set calendar-acl:actAs admin@example.com");
  const { output } = await project.up("", { CALENDAR_ACL_ACT_AS: "overruled@example.com" });
  expect([team.roles(), room.roles()]).toEqual([rulesFor(people(20), "reader"), { "user:cy@example.com": "writer" }]);
  expect(new Set(sandbox.requests.map(({ caller }) => caller))).toEqual(new Set(["admin@example.com"]));
  await project.expectNothingToDo();

  const exported = await project.exported();
  expect(exported + output).not.toMatch(/PRIVATE KEY|ya29\.|channel-secret/);
  const decrypted = JSON.parse(await project.exported("--show-secrets")).deployment.resources;
  const ours = decrypted.filter(({ type }: any) => type.includes("calendar-acl"));
  expect(JSON.stringify(ours)).not.toMatch(/PRIVATE KEY|ya29\./);
  const shapes = ours.map(({ type, outputs = {} }: any) => [type, outputs.__provider, Object.keys(outputs).join(" ")]);
  expect(shapes.sort()).toEqual([
    ["calendar-acl:index:SharingPolicy", undefined, ""],
    [
      "pulumi-nodejs:dynamic/calendar-acl:AclRule",
      forwarderTo("aclRule"),
      "__provider actor adopted calendarId etag format place revision role ruleId scope sendNotifications",
    ],
    [
      "pulumi-nodejs:dynamic/calendar-acl:AclWatch",
      forwarderTo("aclWatch"),
      "__provider address calendarId channelId expiration format openedAt place resourceId token ttl",
    ],
    [
      "pulumi-nodejs:dynamic/calendar-acl:CalendarAcl",
      forwarderTo("calendarAcl"),
      "__provider access actor calendarId created format ignore keepOnDelete mode notify place removals revision",
    ],
    ...Array(3).fill([
      "pulumi-nodejs:dynamic/calendar-acl:Review",
      forwarderTo("review"),
      "__provider format hasLeftovers holdings place revision",
    ]),
  ]);
});

test("a key in plain config is refused, since Pulumi would copy it into the state", async () => {
  const { sandbox, url } = await startSandbox();
  const project = await Project.create(url);
  project.policy({ calendars: { [CAL]: {} } });
  await project.ok(["config", "set", "--plaintext", "calendar-acl:credentials", JSON.stringify(KEY)]);
  expect((await project.upFails()).output).toContain("holds a key in plain text");
  expect(await project.exported()).not.toContain("PRIVATE KEY");
  expect(sandbox.requests).toEqual([]);
});

/** The stack in the fixture, with the calendars as the build that made it left them. */
async function storedStack(edit = (state: string) => state) {
  const { sandbox, url } = await startSandbox();
  const team = sandbox.addCalendar(
    CAL,
    rulesFor(["adopted@example.com", "bo@example.com", "di@example.com", "other@example.com"], "reader"),
  );
  const room = sandbox.addCalendar(ROOM, { "user:cy@example.com": "writer" });
  const project = await Project.withPassphrase(url, fixture("format-1/program.js"));
  project.policy(fixture("format-1/sharing.yaml"));
  await project.ok(["stack", "import", "--file", scratchFile("state.json", edit(fixture("format-1/state.json")))]);
  return { sandbox, project, team, room };
}

test("a stack stored in format 1 is previewed, refreshed, updated and destroyed with no spurious diff", async () => {
  const { sandbox, project, team, room } = await storedStack();
  await project.expectNothingToDo();
  await project.ok("refresh --yes --skip-preview");
  await project.expectNothingToDo();
  expect(sandbox.writes).toEqual([]);
  project.policy(fixture("format-1/sharing.yaml").replace(", di@example.com", ""));
  await project.up();
  expect(team.roleOf("user:di@example.com")).toBe("none");
  await project.expectNothingToDo();
  await project.destroy();
  expect([team.roles(), room.roles()]).toEqual([rulesFor(["adopted@example.com", "other@example.com"], "reader"), {}]);
});

test("a calendar that a format 1 stack drops loses what was created there, and keeps what was adopted", async () => {
  const { sandbox, project, team } = await storedStack();
  sandbox.addCalendar("other@group.calendar.google.com");
  project.policy({ calendars: { "other@group.calendar.google.com": {} } });
  expect((await project.up()).output).toMatch(/- bo@example.com .*\n +- di@example.com /);
  expect(team.roles()).toEqual(rulesFor(["adopted@example.com", "other@example.com"], "reader"));
  await project.expectNothingToDo();
});

test("a stack stored in format 2 has no spurious diff, and remembers what it raised, what a set gave and who was subscribed", async () => {
  const { sandbox, project, ana, bo } = await organisationProject();
  const adopted = { "user:ana@example.com": "reader" };
  const team = sandbox.addCalendar(CAL, {
    ...adopted,
    "user:bo@example.com": "writer",
    "user:cy@example.com": "reader",
  });
  const room = sandbox.addCalendar(ROOM, { "user:cy@example.com": "writer" });
  for (const calendar of [ana, bo]) calendar.set("user:ops@example.com", "reader");
  project.program(fixture("format-2/program.js"));
  project.policy(fixture("format-2/sharing.yaml"));
  await project.ok(["stack", "import", "--file", join(FIXTURES, "format-2/state.json")]);
  await project.expectNothingToDo();
  await project.ok("refresh --yes --skip-preview");
  await project.expectNothingToDo();
  expect(sandbox.writes).toEqual([]);
  await project.destroy();
  expect([team.roles(), room.roles()]).toEqual([{ ...adopted, "user:bo@example.com": "reader" }, {}]);
  expect([ana, bo].map((calendar) => calendar.roleOf("user:ops@example.com"))).toEqual(["none", "freeBusyReader"]);
});

test("a stack stored in format 3 has no spurious diff, and remembers whose each address was and which set gave a rule", async () => {
  const { sandbox, project, ana, bo } = await organisationProject();
  const team = sandbox.addCalendar(CAL, { "user:bo@example.com": "writer" });
  for (const calendar of [ana, bo]) calendar.set("user:ops@example.com", "reader");
  ana.set("user:cy@example.com", "reader");
  project.program(fixture("format-3/program.js"));
  project.policy(fixture("format-3/sharing.yaml"));
  await project.ok(["stack", "import", "--file", join(FIXTURES, "format-3/state.json")]);
  await project.expectNothingToDo();
  sandbox.renameUser("bo@example.com", "robert@example.com", { keepsAlias: false });
  sandbox.addUser("bo@example.com");
  team.set("user:bo@example.com", "writer");
  await project.destroy();
  expect(team.roles()).toEqual({ "user:bo@example.com": "writer" });
  expect([ana.roles(), bo.roleOf("user:ops@example.com")]).toEqual([{ "user:cy@example.com": "reader" }, "none"]);
});

test("a stack stored in a later format is refused, not misread", async () => {
  const { sandbox, project } = await storedStack((state) => state.replaceAll('"format": 1', '"format": 4'));
  expect((await project.upFails()).output).toContain("Upgrade pulumi-calendar-acl");
  expect((await project.fails("destroy --yes --skip-preview")).output).toContain("Upgrade pulumi-calendar-acl");
  expect(sandbox.writes).toEqual([]);
});

test("a calendar that vanished before the state had bindings is not forgotten in silence", async () => {
  const { sandbox, project, ana, bo } = await organisationProject();
  for (const calendar of [ana, bo]) calendar.set("user:ops@example.com", "reader");
  project.program(fixture("format-2/program.js"));
  project.policy(fixture("format-2/sharing.yaml"));
  await project.ok(["stack", "import", "--file", join(FIXTURES, "format-2/state.json")]);
  sandbox.renameUser("bo@example.com", "robert@example.com", { keepsAlias: false });
  expect((await project.ok("preview")).output).toMatch(/bo@example.com is nobody's.*renamed/);
});
