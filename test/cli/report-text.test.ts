import { parse as parseCsv } from "csv-parse/sync";
import { expect, test } from "vitest";
import { ANA, BO, stack } from "../organisation/stack";
import {
  ADMIN,
  furnishExposed,
  OUTSIDE_OWNER,
  OUTSIDE_SHARES,
  PUBLIC_CALENDARS,
  userAt,
} from "../support/exposed-organisation.mts";
import { scratchFile } from "../support/files";
import { CAL, startSandbox } from "../support/google";
import { cli } from "../support/project";

const AUDIT = `report --select all --act-as ${ADMIN}`;

async function large() {
  const { sandbox, url } = await startSandbox();
  furnishExposed(sandbox, 500);
  return { sandbox, run: (flags = "") => cli(`${AUDIT} ${flags}`.trim().split(" "), { CALENDAR_ACL_ENDPOINT: url }) };
}

function sectionsOf(text: string) {
  const blocks = text.split("\n\n").map((block) => block.split("\n").map((line) => line.trim()));
  return new Map(blocks.map(([title, ...lines]) => [title!, lines]));
}

test("a long report does not bury an outside owner, and its summary agrees with its lists", async () => {
  const { stdout } = await (await large()).run();
  const sections = sectionsOf(stdout);
  const [read, ...counts] = sections.get("Summary")!;
  expect(stdout.split("\n").slice(0, 24).join("\n")).toMatch(
    new RegExp(`^Summary\n.*\n  ${OUTSIDE_OWNER} on .*: owner\n`, "s"),
  );
  expect(read).toMatch(/^552 calendars read on \S+, 1 skipped$/);
  expect(counts.slice(0, 2)).toEqual([
    `Outside the organisation: ${OUTSIDE_SHARES + 2}`,
    `Public: ${PUBLIC_CALENDARS}`,
  ]);
  for (const [title, count] of counts.map((line) => line.split(": ")))
    expect(sections.get(title!)!.filter((line) => line !== "nothing")).toHaveLength(Number(count));

  const ranked = sections
    .get("Most exposed (10 of 138)")!
    .map((line) => `${line.startsWith("public")} ${/: (\w+)/.exec(line)![1]}`);
  expect([...new Set(ranked)]).toEqual(["false owner", "false writer", "true reader"]);
  const domains = sections.get("Outsiders by domain")!;
  expect(domains[0]).toBe("zeta-consulting.example: 1 rule on 1 calendar, up to owner");
  for (const [, domain, rules] of domains.map((line) => /(\S+): (\d+)/.exec(line)!))
    expect(sections.get("Outside the organisation")!.filter((line) => line.includes(`@${domain}`))).toHaveLength(
      Number(rules),
    );
});

test("a summary does not pass for whole while something is held", async () => {
  const { sandbox, run } = await large();
  sandbox.directory.users.get(userAt(5))!.hasUnreadableList = true;
  const { code, stdout } = await run("--findings");
  expect([code, sectionsOf(stdout).get("Summary")![1]]).toEqual([1, `Held, so incomplete: user ${userAt(5)}`]);
});

test("a short report has no summary, and still does not put a public reader before an outside owner", async () => {
  const { ana, bo, cli } = await stack();
  ana.set("default", "reader");
  bo.set("user:guest@outside.example", "owner");
  const titles = [...sectionsOf((await cli(`${AUDIT} --findings`)).stdout).keys()];
  expect(titles.slice(0, 3)).toEqual(["Outsiders by domain", "Outside the organisation", "Public"]);
});

test("--findings loses no finding and no field, and keeps no other rule", async () => {
  const { run } = await large();
  const whole = (await run()).stdout;
  expect((await run("--findings")).stdout).toBe(whole.replace(/\nBy person\n.*\n(?=\nThe calendar lists)/s, ""));

  const all = JSON.parse((await run("--format json")).stdout);
  const found = JSON.parse((await run("--format json --findings")).stdout);
  const isFinding = (rule: any) => rule.via === "public" || rule.outsider || rule.outsiders.length > 0 || rule.status;
  expect(new Set(found.access)).toEqual(new Set(all.access.filter(isFinding)));
  expect(Object.keys(found)).toEqual(Object.keys(all));
  const rows = parseCsv((await run("--format csv --findings")).stdout, { columns: true });
  expect([rows.length, rows[0]]).toEqual([found.access.length, expect.objectContaining({ who: OUTSIDE_OWNER })]);
});

test.each([`--who ${ANA}`, "--format html"])("--findings is not silently ignored beside %s", async (flag) => {
  const { code, stdout, stderr } = await (await stack()).cli(`${AUDIT} --findings ${flag}`);
  expect([code, stdout, stderr]).toEqual([1, "", expect.stringContaining("--findings")]);
});

test("a long --who does not bury a person's own rules under the domain's", async () => {
  const sections = sectionsOf((await (await large()).run(`--who ${userAt(41)}`)).stdout);
  expect(sections.get("Summary")).toContain("through domain:example.com: 500 rules, up to freeBusyReader");
  const ways = sections.get(`${userAt(41)} can reach`)!.map((line) => line.split("; ")[1]);
  expect(ways.slice(0, 4).sort()).toEqual(["direct", "direct", "direct", "through group:team.4@example.com"]);
});

test("--who does not answer for a mistyped address as if it were somebody's, in any format", async () => {
  const { bo, cli } = await stack();
  bo.set("domain:example.com", "reader");
  const message = `anna@example.com is nobody's address: the Directory has no such user or group. Did you mean "${ANA}"?`;
  const run = (format: string) => cli(`${AUDIT} --who anna@example.com --format ${format}`);
  const { code, stdout } = await run("text");
  expect([code, stdout.split("\n")[0], stdout]).toEqual([0, message, expect.not.stringContaining("can reach")]);
  expect(JSON.parse((await run("json")).stdout).aboutWho).toEqual({ isNobody: true, message });
  expect((await run("csv")).stderr).toContain(message);
  expect((await run("html")).stdout).toContain(`"warnings":[${JSON.stringify(message)}]`);
});

test("--who still lists the rules that a deleted user has left behind", async () => {
  const { bo, cli } = await stack();
  bo.set("user:gone@example.com", "writer");
  expect((await cli(`${AUDIT} --who gone@example.com`)).stdout).toMatch(
    /nobody's address.*\n\nRules that name gone@example.com\n {2}bo@example.com: writer; direct/,
  );
});

test("--who calls no alias, group, domain or user whom the listing leaves out nobody", async () => {
  const { sandbox, cli } = await stack();
  sandbox.addAlias("bob@example.com", BO);
  sandbox.directory.groups.set("eng@example.com", []);
  sandbox.directory.unlisted.add(ANA);
  for (const who of ["bob@example.com", "eng@example.com", `group:${BO}`, ANA, "domain:example.com", "public"])
    expect((await cli(`${AUDIT} --who ${who}`)).stdout).toMatch(/^\S+ can reach\n/);
});

test("where the Directory cannot tell, --who doubts an address that no rule names, and only such a one", async () => {
  const { sandbox, url, cli: withDirectory } = await stack();
  expect((await withDirectory(`${AUDIT} --who bo@exmaple.com`)).stdout).toMatch(/^bo@exmaple.com may be nobody's/);
  sandbox.addCalendar(CAL, { [`user:${BO}`]: "reader" });
  const policy = scratchFile("p.yaml", JSON.stringify({ calendars: { [CAL]: {} } }));
  const run = async (who: string) =>
    (await cli(["report", policy, "--who", who], { CALENDAR_ACL_ENDPOINT: url })).stdout;
  expect(await run("bob@example.com")).toContain("no rule names it, and there is no directory to ask");
  expect(await run(BO)).not.toContain("nobody's");
});
