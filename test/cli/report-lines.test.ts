/** The page's policy lines, taken from the browser and applied by the provider. */
import { expect } from "vitest";
import { parse } from "yaml";
import type { Sandbox } from "../../provider/sandbox/sandbox";
import { ANA, BO, CY, OPS, OWN, stack } from "../organisation/stack";
import { CAL, ROOM } from "../support/google";
import { ADMIN, organisationProject } from "../support/organisation";
import { load } from "../support/policy";
import { browserTest, openPage } from "../support/report-page";

const GUEST = "guest@outside.example";
const OTHER = "o'neil@partner.example";
const OFF = "off@example.com";
const HOSTILE = `x\n      - ${BO}\r\u0085    mode: authoritative \u202e#`;

function rulesIn({ calendars }: Sandbox) {
  const ids = ["default", "domain:example.com", "domain:partner.example", "group:eng@example.com"];
  const users = [ANA, BO, CY, OPS, GUEST, OTHER, OFF, "gone@example.com"].map((address) => `user:${address}`);
  return [...calendars].flatMap(([id, calendar]) =>
    [...ids, ...users].filter((rule) => calendar.roleOf(rule) !== "none").map((rule) => `${id} ${rule}`),
  );
}

async function exposed() {
  const world = await stack();
  const { sandbox, ana, bo, cy } = world;
  sandbox.addUser(OFF, { suspended: true, manager: ANA });
  sandbox.directory.groups.set("eng@example.com", [BO, "pr@agency.example"]);
  ana.set("default", "reader");
  ana.set(`user:${OTHER}`, "reader");
  bo.set(`user:${GUEST}`, "reader");
  bo.set(`user:${CY}`, "writer");
  cy.set("default", "freeBusyReader");
  cy.set(`user:${OFF}`, "reader");
  const rules = {
    default: "reader",
    [`user:${GUEST}`]: "owner",
    [`user:${OTHER}`]: "writer",
    [`user:${BO}`]: "reader",
  };
  sandbox.addCalendar(CAL, { ...rules, "group:eng@example.com": "writer" }, { summary: HOSTILE, dataOwner: OPS });
  sandbox.addRoom(ROOM, "Board room", "Head Office", {
    "domain:partner.example": "reader",
    "domain:example.com": "reader",
    "user:gone@example.com": "writer",
  });

  /** The page of a report, and a way to apply what it shows. With a policy, the lines are merged into that. */
  async function audit(source: string, policy: Record<string, object> = {}) {
    const open = async () => openPage((await world.cli(`report ${source} --format html`, policy)).stdout);
    const opened = await open();
    const { page } = opened;
    async function apply(kind: string, block = "lines") {
      const box = page.locator(`.remedy[data-kind=${kind}]`);
      if ((await box.getAttribute("open")) === null) await box.locator("> summary").click();
      const lines = (await box.locator(`pre.${block}`).textContent())!;
      if (source !== "p.yaml") expect(load(lines).warnings).toEqual([]);
      const merged = { ...policy };
      for (const [key, value] of Object.entries<object>(parse(lines)))
        merged[key] = Array.isArray(value) ? value : { ...policy[key], ...value };
      const before = rulesIn(sandbox);
      const { writes } = await world.up(merged);
      const after = rulesIn(sandbox);
      return { writes, advice: await box.innerText(), lost: before.filter((rule) => !after.includes(rule)).sort() };
    }
    async function left(kind: string) {
      const again = await open();
      return (await again.rows("#findings-list")).filter(([label]) => label === kind).map(([, , who]) => who);
    }
    return { ...opened, apply, left };
  }
  return { ...world, audit };
}

const ALL = `--select all --act-as ${ADMIN}`;
const PUBLIC = [`${ANA} default`, `${CY} default`, `${CAL} default`];
const OUTSIDE = [
  `${ANA} user:${OTHER}`,
  `${BO} user:${GUEST}`,
  `${ROOM} domain:partner.example`,
  `${CAL} user:${GUEST}`,
  `${CAL} user:${OTHER}`,
];

browserTest.for([
  ["public", "lines", PUBLIC, []],
  ["public", "cap", PUBLIC, []],
  ["outside", "lines", OUTSIDE, ["group:eng@example.com"]],
  ["outside", "cap", OUTSIDE, ["group:eng@example.com"]],
  ["inactive", "lines", [`${CY} user:${OFF}`, `${ROOM} user:gone@example.com`], []],
] as const)(
  "the block for %s findings (%s) ends them and writes nothing else",
  async ([kind, block, expected, staying]) => {
    const { apply, left } = await (await exposed()).audit(ALL);
    const { lost, writes } = await apply(kind, block);
    expect([lost, writes.length, await left(kind)]).toEqual([expected, expected.length, staying]);
  },
);

browserTest("the lines take nothing that a search has left out, and deleting them gives nothing back", async () => {
  const { audit, up } = await exposed();
  const { page, apply } = await audit(ALL);
  await page.fill("#search", "outside reader");
  const { lost, advice } = await apply("outside");
  expect(lost).toEqual([`${ANA} user:${OTHER}`, `${BO} user:${GUEST}`, `${ROOM} domain:partner.example`]);
  expect(advice).toContain("revoke 3 listed rules");
  expect((await up({ sets: { audited: { select: "all" } } })).writes).toEqual([]);
});

browserTest("a cap does not reach beyond the calendars that were audited", async () => {
  const { apply } = await (await exposed()).audit(`--select unit:/Sales,building:head-office --act-as ${ADMIN}`);
  expect((await apply("public", "cap")).lost).toEqual([`${ANA} default`]);
});

browserTest.for(["lines", "cap"])(
  "in a policy, the block (%s) spares what it grants or ignores, and the page says so",
  async (block) => {
    const { audit, up } = await exposed();
    const policy = {
      defaults: { ignore: ["domain:partner.example"] },
      calendars: { [CAL]: { mode: "additive", writer: OTHER }, [ROOM]: { mode: "additive" } },
      sets: { sales: { select: "unit:/Sales/EU" } },
    };
    await up(policy);
    const { lost, writes, advice } = await (await audit("p.yaml", policy)).apply("outside", block);
    expect([lost, writes.length]).toEqual([[`${BO} user:${GUEST}`, `${CAL} user:${GUEST}`], 2]);
    for (const words of ["revoke 2 listed rules", "1: granted by the policy", "1: covered by ignore", "1: a group"])
      expect(advice).toContain(words);
  },
);

browserTest("the lines do not promise to revoke the outsider who applies them", async () => {
  const { audit } = await exposed();
  const policy = { calendars: { [CAL]: { mode: "additive", actAs: GUEST } } };
  const { lost, advice } = await (await audit("p.yaml", policy)).apply("outside");
  expect(lost).toEqual([`${CAL} user:${OTHER}`]);
  expect(advice).toMatch(/revoke 1 listed rule,.*No lines for 1: the rule of the identity/s);
});

browserTest("the lines for a suspended data owner transfer the calendar, and say that this is for good", async () => {
  const { sandbox, audit } = await exposed();
  const orphan = sandbox.addCalendar(OWN, { [`user:${CY}`]: "owner" }, { dataOwner: OFF });
  sandbox.lists.of(CY).set(OWN, {});
  const { page, apply, left } = await audit(ALL);
  await page.click(".tile[data-kind=inactive]");
  expect(await page.innerText("#remedies")).toMatch(/revoke 2 listed rules.*No lines for 1: .*data owner/s);
  await page.click(".tile[data-kind=orphaned]");
  const { lost, advice } = await apply("orphaned");
  expect(advice).toMatch(/revoke their rule.*cannot be undone/);
  expect([orphan.dataOwner, lost, await left("orphaned")]).toEqual([
    ANA,
    [`${CY} user:${OFF}`, `${OWN} user:${OFF}`],
    [],
  ]);
});

browserTest("an address that a policy would read as several gets no line", async () => {
  const { bo, audit } = await exposed();
  bo.set(`user:${CY}, x@outside.example`, "reader");
  const { lost, advice } = await (await audit(ALL)).apply("outside");
  expect([lost, advice]).toEqual([OUTSIDE, expect.stringContaining("1: an address that a policy cannot name safely")]);
});

browserTest("the lines of an audit with no policy need no edit before pulumi up", async () => {
  const { sandbox, ana, project } = await organisationProject();
  ana.set(`user:${GUEST}`, "owner");
  ana.set(`user:${BO}`, "writer");
  sandbox.addCalendar(
    CAL,
    { [`user:${OTHER}`]: "reader", [`user:${CY}`]: "owner" },
    { summary: HOSTILE, dataOwner: OPS },
  );
  const before = rulesIn(sandbox);
  const { page } = await openPage((await project.cli(`report ${ALL} --format html`)).stdout);
  project.policy((await page.textContent("pre.lines"))!);
  await project.up();
  expect(rulesIn(sandbox)).toEqual(before.filter((rule) => !rule.endsWith(GUEST) && !rule.endsWith(OTHER)));
  await project.expectNothingToDo();
});
