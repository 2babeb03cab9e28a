import { expect, test } from "vitest";
import { writeFiles } from "../support/files";
import { CAL, people, ROOM, rulesFor, startSandbox } from "../support/google";
import { start } from "../support/process.mts";
import { Project } from "../support/project";

const NEW_CALENDAR = `
  const maker = { create: async (inputs) => ({ id: inputs.wanted, outs: {} }) };
  const calendar = (wanted) => new pulumi.dynamic.Resource(maker, wanted, { wanted });`;

test("a calendar id that is unknown until apply works, and its guards hold in the preview", async () => {
  const { sandbox, url } = await startSandbox();
  const [team, room] = [sandbox.addCalendar(CAL, { "user:eve@example.com": "reader" }), sandbox.addCalendar(ROOM)];
  const program = (who: string) => `${NEW_CALENDAR}
    const acl = new CalendarAcl("team", { calendarId: calendar("${CAL}").id, reader: ["${who}"] });
    new AclRule("room", { calendarId: calendar("${ROOM}").id, scope: { type: "user", value: "cy@example.com" }, role: "writer" }, { dependsOn: [acl] });`;
  const project = await Project.create(url, program("public"));
  expect((await project.fails("preview")).output).toContain("refusing to make the public reader");

  project.program(program("bo@example.com"));
  expect((await project.ok("preview")).output).toMatch(/\+ bo@example.com +reader/);
  expect(sandbox.requests).toEqual([]);
  await project.up();
  expect([team.roles(), room.roles()]).toEqual([
    { "user:bo@example.com": "reader" },
    { "user:cy@example.com": "writer" },
  ]);
  expect((await project.resources("AclRule"))[0].dependencies).toContainEqual(
    expect.stringMatching(/CalendarAcl::team$/),
  );
  await project.expectNothingToDo();
});

test("a resource whose arguments come from another of ours does not deadlock", async () => {
  const { sandbox, url } = await startSandbox();
  const team = sandbox.addCalendar(CAL);
  const project = await Project.create(
    url,
    `const acl = new CalendarAcl("team", { calendarId: "${CAL}", mode: "additive", reader: "bo@example.com" });
     new AclRule("cy", { calendarId: acl.calendarId, scope: { type: "user", value: "cy@example.com" }, role: "reader" });`,
  );
  await project.ok("up --yes");
  expect(team.roles()).toEqual(rulesFor(["bo@example.com", "cy@example.com"], "reader"));
  await project.expectNothingToDo();
});

test("an inline Automation API program works, several times in one process, and is still guarded", async () => {
  const { sandbox, url } = await startSandbox();
  const team = sandbox.addCalendar(CAL, { "user:other@example.com": "reader" });
  const room = sandbox.addCalendar(ROOM);
  const project = new Project(url).linkPackages();
  writeFiles(project.folder, {
    "inline.js": `
      const { LocalWorkspace } = require("@pulumi/pulumi/automation");
      const { SharingPolicy } = require("pulumi-calendar-acl");
      const all = ${JSON.stringify(people(6))};
      let calendars;
      const program = async () => void new SharingPolicy("sharing", { policy: { defaults: { mode: "additive" }, calendars } });
      const attempt = (run) => run.then((result) => result.stdout, (error) => "FAILED " + error.message);
      (async () => {
        const stack = await LocalWorkspace.createStack({ stackName: "dev", projectName: "test", program }, { workDir: __dirname });
        const out = {};
        const step = async (name, reader, withRoom, run) => {
          calendars = { "${CAL}": { reader }, ...(withRoom && { "${ROOM}": { reader: all } }) };
          out[name] = await attempt(run());
        };
        await step("first", all, true, () => stack.up());
        await step("tooMany", [], true, () => stack.up());
        await step("dropped", all, false, () => stack.up());
        await step("isPublic", ["public"], true, () => stack.up());
        await step("continued", ["public"], true, () => stack.up({ continueOnError: true }));
        await step("invalid", ["nobody"], true, () => stack.up({ continueOnError: true }));
        await step("preview", all.slice(1), true, () => stack.preview());
        await step("second", all.slice(1), true, () => stack.up());
        await step("quiet", all.slice(1), true, () => stack.preview({ expectNoChanges: true }));
        console.log(JSON.stringify(out));
      })();`,
  });
  const result = await start("node", ["inline.js"], { cwd: project.folder, env: project.env }).done;
  expect(result.code, result.output).toBe(0);
  const out = JSON.parse(result.stdout.trim().split("\n").at(-1)!);
  expect(out.tooMany).toMatch(/^FAILED.*refusing to revoke 6 of 8 rules/s);
  expect(out.dropped).toMatch(/^FAILED.*no longer declared; refusing to revoke 6 of 7 rules/s);
  expect(out.isPublic).toMatch(/^FAILED.*refusing to make the public reader/s);
  expect(out.continued).toMatch(/^FAILED.*refusing to make the public reader/s);
  expect(out.invalid).toMatch(/^FAILED.*"nobody" is not an address/s);
  expect(sandbox.writes.filter(({ method }) => method === "delete")).toMatchObject([{ ruleId: "user:p0@example.com" }]);
  expect(out.preview).toMatch(/- p0@example.com +reader \(no longer in the policy\)/);
  for (const name of ["first", "preview", "second", "quiet"]) expect(out[name]).not.toMatch(/^FAILED/);
  expect(team.roles()).toEqual(rulesFor(["other@example.com", ...people(6).slice(1)], "reader"));
  expect(room.roles()).toEqual(rulesFor(people(6), "reader"));
});

test("a program with bad CalendarAcl arguments gets the path of each error", async () => {
  const { sandbox, url } = await startSandbox();
  const project = await Project.create(
    url,
    `new CalendarAcl("team", { calendarId: "${CAL}", editor: [], reader: ["bo"] });`,
  );
  const { output } = await project.upFails();
  expect(output).toContain('CalendarAcl "team".editor: unknown role "editor"');
  expect(output).toContain('CalendarAcl "team".reader[0]: "bo" is not an address');
  expect(sandbox.requests).toEqual([]);
});
