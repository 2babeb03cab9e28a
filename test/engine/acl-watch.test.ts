import { expect, test } from "vitest";
import { scratchFile } from "../support/files";
import { CAL, ROOM, startSandbox } from "../support/google";
import { Project } from "../support/project";

const DAY_MS = 86_400_000;
const watching = (args: object = {}) =>
  `new AclWatch("team", ${JSON.stringify({ calendarId: CAL, address: "https://drift.example.com/", token: "channel-secret", ...args })});`;

/** Rewrites the stored times, as if the days had passed. */
async function age(project: Project, days: number) {
  const earlier = (_match: string, key: string, time: string) =>
    `${key}${new Date(Date.parse(time) - days * DAY_MS).toISOString()}`;
  const aged = (await project.exported()).replace(/("(?:openedAt|expiration)": ")([^"]+)/g, earlier);
  await project.ok(["stack", "import", "--file", scratchFile("state.json", aged)]);
}

test.each([
  ["7d", 7],
  ["30d", 30],
] as const)(
  "where Google allows %s, a channel keeps the expiry it was given, and is renewed by opening before stopping",
  async (maximum, days) => {
    const { sandbox, url, methods } = await startSandbox();
    sandbox.switches.channelMaximum = maximum;
    sandbox.addCalendar(CAL);
    const project = await Project.create(url, watching({ ttl: "60d", renewBefore: "2d" }));
    await project.up();
    const [first] = sandbox.channels.open.values();
    expect((await project.resources("AclWatch"))[0].outputs).toMatchObject({
      channelId: first!.id,
      resourceId: first!.resourceId,
      expiration: new Date(first!.expiration).toISOString(),
      token: { ciphertext: expect.any(String) },
    });
    await age(project, days - 3);
    await project.expectNothingToDo();
    await age(project, 2);
    expect((await project.run("preview --expect-no-changes")).code).toBe(7);
    await project.up();
    expect(methods()).toEqual(["watch", "watch", "stop"]);
    expect([...sandbox.channels.open.keys()]).toEqual([expect.not.stringMatching(first!.id)]);
    await project.expectNothingToDo();
  },
);

test("a new token replaces the channel, and stopping one that is gone succeeds", async () => {
  const { sandbox, url, methods } = await startSandbox();
  sandbox.addCalendar(CAL);
  const project = await Project.create(url, watching());
  await project.up();
  project.program(watching({ token: "another-secret" }));
  expect((await project.ok("up --yes --diff")).output).not.toMatch(/channel-secret|another-secret/);
  expect(methods()).toEqual(["watch", "watch", "stop"]);
  expect([...sandbox.channels.open.values()]).toMatchObject([{ token: "another-secret" }]);
  await project.expectNothingToDo();
  sandbox.channels.open.clear();
  await project.destroy();
});

test("an address that is not https is an error", async () => {
  const { sandbox, url } = await startSandbox();
  const project = await Project.create(url, watching({ address: "http://drift.example.com/" }));
  expect((await project.upFails()).output).toContain("only to an https address");
  expect(sandbox.requests).toEqual([]);
});

test("a policy's watch makes one channel for each calendar, and a due renewal is no change in plan", async () => {
  const { sandbox, url } = await startSandbox();
  for (const id of [CAL, ROOM]) sandbox.addCalendar(id);
  const project = await Project.create(
    url,
    'new SharingPolicy("sharing", { policy: "sharing.yaml", watch: { address: "https://drift.example.com/", token: "t" } });',
  );
  project.policy({ calendars: { [CAL]: {}, [ROOM]: {} } });
  await project.up();
  expect(Array.from(sandbox.channels.open.values(), ({ calendarId }) => calendarId).sort()).toEqual([ROOM, CAL]);
  await project.expectNothingToDo();
  await age(project, 6.5);
  expect((await project.run("preview --expect-no-changes")).code).toBe(7);
  expect((await project.cli("plan sharing.yaml")).code).toBe(0);
  await project.destroy();
  expect(sandbox.channels.open.size).toBe(0);
});
