import { readFileSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import Ajv from "ajv";
import { expect, test } from "vitest";
import { parse } from "yaml";
import { loadPolicy, policyFromObject } from "../../provider/policy/load";
import { ROOT, scratchFolder } from "../support/files";
import { CAL, ROOM } from "../support/google";
import { errorsOf, load, oneCalendar, rolesIn } from "../support/policy";

const TEAMS = "teams:\n  low: [a@x.com, b@x.com]\n  high: [b@x.com, c@x.com]\n";

test("a direct entry beats a team, and between teams the higher role wins", () => {
  const policy = TEAMS + oneCalendar("owner: team:high", "writer: team:low", "none: c@x.com");
  expect(rolesIn(policy)).toEqual({ "a@x.com": "writer", "b@x.com": "owner", "c@x.com": "none" });
});

test("until is the last day, and after it a team's role is what is left", () => {
  const policy =
    TEAMS +
    oneCalendar(
      "owner: [{ who: a@x.com, until: 2027-03-31 }, { who: z@x.com, until: 2027-03-31 }]",
      "reader: team:low",
    );
  expect(rolesIn(policy, "2027-03-31")).toMatchObject({ "a@x.com": "owner", "z@x.com": "owner" });
  expect(rolesIn(policy, "2027-04-01")).toMatchObject({ "a@x.com": "reader", "z@x.com": "none" });
});

test("a team can hold teams, and the earlier until wins", () => {
  const policy = `teams:\n  a: [{ who: a@x.com, until: 2027-01-05 }, b@x.com]\n  all: team:a\n${oneCalendar("reader: { who: team:all, until: 2027-01-09 }")}`;
  expect(rolesIn(policy, "2027-01-06")).toEqual({ "a@x.com": "none", "b@x.com": "reader" });
  expect(rolesIn(policy, "2027-01-10")).toEqual({ "a@x.com": "none", "b@x.com": "none" });
});

test("a calendar overrides the defaults, and adds to their ignore list", () => {
  const policy = `defaults: { mode: additive, notify: true, ignore: "*@a.com", actAs: admin@x.com }\n${oneCalendar("notify: false", 'ignore: "*@b.com"')}`;
  expect(load(policy).calendars[0]).toMatchObject({
    mode: "additive",
    notify: false,
    ignore: ["*@a.com", "*@b.com"],
    actAs: "admin@x.com",
    keepOnDelete: false,
  });
});

test.each([
  [oneCalendar("editor: a@x.com"), 'p.yaml:3:5: unknown role "editor". Did you mean "writer"?'],
  [oneCalendar("freebusy: a@x.com"), 'Did you mean "freeBusyReader"?'],
  [oneCalendar("Make changes and manage sharing: a@x.com"), 'Did you mean "owner"?'],
  [oneCalendar("See all event details: a@x.com"), 'Did you mean "reader"?'],
  [oneCalendar("mode: aditive"), 'p.yaml:3:11: unknown mode "aditive". Did you mean "additive"?'],
  [`endpoint: https://x.com\n${oneCalendar("name: x")}`, 'p.yaml:1:1: unknown key "endpoint"'],
  [oneCalendar("reader: a@x.com", "writer: A@x.com"), "a@x.com is writer here and reader at p.yaml:3:13"],
  [oneCalendar("reader: a@x.com", "reader: b@x.com"), '"reader" already stands at p.yaml:3:5'],
  [oneCalendar('ignore: "*@x.com"', "reader: a@x.com"), "an ignore pattern covers it"],
  [oneCalendar('ignore: "@x.com"'), "can match no rule"],
  [oneCalendar("writer: public"), "the public can be reader at most"],
  [oneCalendar("reader: default:a@x.com"), "would share with everybody"],
  [oneCalendar("reader: everyone"), 'Did you mean "public"?'],
  [oneCalendar("reader: x.com"), "write domain:x.com"],
  [oneCalendar("reader: \u0430na@x.com"), "not ASCII"],
  [oneCalendar("reader: { who: a@x.com, until: 03/04/2027 }"), "may mean 2027-03-04 or 2027-04-03"],
  [oneCalendar("reader: { who: a@x.com, until: 2027-02-30 }"), "is not a day"],
  [oneCalendar("reader: { who: a@x.com, until: }"), '"until" needs one value'],
  [oneCalendar("actAs: self"), "fits only a user's primary calendar"],
  [TEAMS + oneCalendar("reader: team:hihg"), 'unknown team "hihg"'],
  [`teams: { a: team:b, b: team:a }\n${oneCalendar("name: x")}`, "contains itself: a > b > a"],
  [`guards: { public: writer }\n${oneCalendar("name: x")}`, "the public can be reader at most"],
  [`guards: { outsiders: reader }\n${oneCalendar("name: x")}`, "outsiders needs internalDomains"],
  [oneCalendar(), "this calendar has nothing under it"],
  ["calendars:\n  primary: {}", "a different calendar for each identity"],
  ["calendars:\n\ta@x.com: {}", "Indent with spaces"],
  [`\`\`\`yaml\n${oneCalendar("name: x")}\`\`\``, "p.yaml:1:1: this line is a Markdown fence"],
  ["", "the policy has no calendars"],
  ["calendars: {}", "the policy has no calendars"],
])("%j is refused with: %s", (policy, message) => {
  expect(errorsOf(() => load(policy))).toContainEqual(expect.stringContaining(message));
});

test("a folder is one policy, in which each thing is defined once", () => {
  const files = {
    "a.yaml": `guards: {}\n${TEAMS}`,
    "eng/b.YML": oneCalendar("reader: team:low"),
    "c.yaml": `calendars: { ${ROOM}: {} }`,
    "README.md": "[",
    ".hidden/x.yaml": "[",
  };
  expect(loadPolicy(scratchFolder(files)).calendars.map(({ calendarId }) => calendarId)).toEqual([ROOM, CAL]);
  expect(
    errorsOf(() =>
      loadPolicy(scratchFolder({ ...files, "z.yaml": `guards: {}\nteams: { low: [] }\n${oneCalendar("name: x")}` })),
    ),
  ).toEqual([
    'z.yaml:1:1: "guards" is already defined at a.yaml:1:1.',
    'z.yaml:2:10: team "low" is already defined at a.yaml:3:3.',
    "z.yaml:4:3: this calendar is already defined at eng/b.YML:2:3.",
  ]);
});

test("a file of a folder that cannot be read is an error, since its calendars would count as dropped", () => {
  const folder = scratchFolder({ "a.yaml": oneCalendar("name: x") });
  symlinkSync("nowhere", join(folder, "b.yaml"));
  expect(errorsOf(() => loadPolicy(folder))).toEqual(["b.yaml: there is no such file or folder."]);
});

test("a promise in a parsed policy is not taken for an empty calendar", () => {
  expect(() => policyFromObject({ calendars: { [CAL]: Promise.resolve({}) } }, "policy")).toThrow(
    "expected plain data",
  );
});

test("the shipped schema accepts the example and rejects what the reader rejects", () => {
  const isValid = new Ajv({ allowUnionTypes: true }).compile(
    JSON.parse(readFileSync(join(ROOT, "dist/policy.schema.json"), "utf8")),
  );
  expect(isValid(parse(readFileSync(join(ROOT, "examples/policy/sharing.yaml"), "utf8")))).toBe(true);
  for (const line of ["editor: a@x.com", "mode: strict", "reader: [{ until: 2027-01-01 }]"])
    expect(isValid(parse(oneCalendar(line)))).toBe(false);
});
