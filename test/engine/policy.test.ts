import { expect, test } from "vitest";
import { CAL, people, ROOM, rulesFor, startSandbox } from "../support/google";
import { Project } from "../support/project";

test("the first preview names who loses access and writes nothing; up converges; a second up only lists", async () => {
  const { sandbox, url, methods } = await startSandbox();
  const crowd = people(300);
  const team = sandbox.addCalendar(CAL, {
    "user:eve@outside.example": "writer",
    "user:max@example.com": "reader",
    "group:eng@example.com": "reader",
  });
  sandbox.addCalendar(ROOM, rulesFor(crowd, "reader"));
  const project = await Project.create(url);
  project.policy({
    calendars: {
      [CAL]: { name: "Team", writer: ["bo@example.com", "group:eng@example.com"] },
      [ROOM]: { reader: crowd },
    },
  });

  const { output } = await project.ok("preview");
  expect(output).toContain(`Team (${CAL}): 1 to grant, 1 to change, 2 to revoke`);
  expect(output).toMatch(/- eve@outside.example +writer \(not in the policy\)/);
  expect(output).toMatch(/- max@example.com +reader \(not in the policy\)/);
  expect(sandbox.writes).toEqual([]);

  await project.up();
  expect(team.roles()).toEqual({ "user:bo@example.com": "writer", "group:eng@example.com": "writer" });
  expect(sandbox.mails).toEqual([]);

  sandbox.resetCounts();
  await project.up();
  expect(methods()).toEqual(["list", "list", "list"]);
  await project.expectNothingToDo();
});

test("an edit by hand shows in a plain preview and in a refresh, and a clean apply shows in neither", async () => {
  const { sandbox, url } = await startSandbox();
  const team = sandbox.addCalendar(CAL);
  const project = await Project.create(url);
  project.policy({ calendars: { [CAL]: { writer: "bo@example.com", reader: "cy@example.com" } } });
  await project.up();
  await project.ok("refresh --preview-only --expect-no-changes");

  const edits = [
    ["user:eve@outside.example", "reader", /- eve@outside.example +reader/],
    ["user:bo@example.com", "reader", /~ bo@example.com +reader -> writer/],
    ["user:cy@example.com", "none", /\+ cy@example.com +reader/],
  ] as const;
  for (const [ruleId, role, line] of edits) {
    const before = team.roleOf(ruleId);
    team.set(ruleId, role);
    const preview = await project.run("preview --expect-no-changes");
    expect(preview.output).toMatch(line);
    expect(preview.code).toBe(7);
    const refresh = await project.ok("refresh --preview-only");
    expect(refresh.output).toMatch(line);
    expect(refresh.output).toContain("1 to update");
    team.set(ruleId, before);
  }

  team.set("user:bo@example.com", "owner");
  await project.up("--refresh");
  expect(team.roleOf("user:bo@example.com")).toBe("writer");
  await project.ok("refresh --preview-only --expect-no-changes");
  await project.expectNothingToDo();
});

test("a role change costs 1 unit, one conflict adds a get and an update, and only a second sends a patch", async () => {
  const { sandbox, url, methods } = await startSandbox();
  const team = sandbox.addCalendar(CAL, { "user:bo@example.com": "reader" });
  const project = await Project.create(url);
  project.policy({ calendars: { [CAL]: { writer: "bo@example.com" } } });
  const cases = [
    [0, ["update"], 1],
    [1, ["update", "get", "update"], 3],
    [2, ["update", "get", "update", "patch"], 6],
  ] as const;
  for (const [conflicts, expected, units] of cases) {
    team.set("user:bo@example.com", "reader");
    let left: number = conflicts;
    sandbox.onRequest = ({ method }) =>
      method === "update" && left-- > 0 && team.set("user:bo@example.com", "freeBusyReader");
    sandbox.resetCounts();
    await project.up();
    expect(methods()).toEqual(["list", ...expected]);
    expect(sandbox.units).toBe(1 + units);
    expect(team.roleOf("user:bo@example.com")).toBe("writer");
  }
  await project.expectNothingToDo();
});

test("in additive mode a deleted line or team member is revoked and named, and other people's rules stay", async () => {
  const { sandbox, url } = await startSandbox();
  const team = sandbox.addCalendar(CAL, { "user:other@example.com": "writer", "user:adopted@example.com": "reader" });
  const project = await Project.create(url);
  const policy = (reader: string[], oncall: string[]) => ({
    teams: { oncall },
    calendars: { [CAL]: { mode: "additive", reader, writer: "team:oncall" } },
  });
  project.policy(policy(["adopted@example.com"], ["bo@example.com", "cy@example.com"]));
  await project.up();

  project.policy(policy([], ["bo@example.com"]));
  const { output } = await project.ok("preview");
  expect(output).toMatch(/- adopted@example.com +reader \(no longer in the policy\)/);
  expect(output).toMatch(/- cy@example.com +writer \(no longer in the policy\)/);
  await project.up();
  expect(team.roles()).toEqual({ "user:other@example.com": "writer", "user:bo@example.com": "writer" });

  // Once revoked, the scope is nobody's business again.
  team.set("user:cy@example.com", "reader");
  await project.expectNothingToDo();
});

test("a bad policy gives every error with its place, no stack trace and no request", async () => {
  const { sandbox, url } = await startSandbox();
  const rule = `new AclRule("r", { calendarId: "${ROOM}", scope: { type: "user", value: "bo@example.com" }, role: "reader" });`;
  const project = await Project.create(url, `${rule}\nnew SharingPolicy("sharing", { policy: "sharing.yaml" });`);
  project.policy(
    `calendars:\n  ${CAL}:\n    editor: [bo@example.com]\n    reader: [not-an-address, team:oncal]\nteams:\n  oncall: []\n`,
  );
  const { output } = await project.upFails();
  expect(output).toContain('sharing.yaml:3:5: unknown role "editor". Did you mean "writer"?');
  expect(output).toContain('sharing.yaml:4:14: "not-an-address" is not an address.');
  expect(output).toContain('sharing.yaml:4:30: unknown team "oncal". Did you mean "oncall"?');
  expect(output.slice(output.indexOf("Diagnostics:")).match(/unknown role/g)).toHaveLength(1);
  expect(sandbox.requests).toEqual([]);
});

test("notify mails those who gain access and nobody else; a parsed policy works as a file does", async () => {
  const { sandbox, url } = await startSandbox();
  sandbox.addCalendar(CAL, {
    "user:up@example.com": "reader",
    "user:down@example.com": "writer",
    "user:out@example.com": "reader",
  });
  const policy = {
    calendars: { [CAL]: { notify: true, writer: ["new@example.com", "up@example.com"], reader: "down@example.com" } },
  };
  const project = await Project.create(url, `new SharingPolicy("sharing", { policy: ${JSON.stringify(policy)} });`);
  await project.up();
  expect(sandbox.mails.map(({ ruleId }) => ruleId)).toEqual(["user:new@example.com", "user:up@example.com"]);
  await project.expectNothingToDo();
});
