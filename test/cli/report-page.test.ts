import { expect } from "vitest";
import { ANA, BO, CY, OPS, stack } from "../organisation/stack";
import {
  ADMIN,
  furnishExposed,
  OUTSIDE_OWNER,
  OUTSIDE_SHARES,
  PUBLIC_CALENDARS,
} from "../support/exposed-organisation.mts";
import { scratchFile } from "../support/files";
import { CAL, people, ROOM, rulesFor, startSandbox } from "../support/google";
import { cli } from "../support/project";
import { browserTest, openPage } from "../support/report-page";

const AUDIT = `report --select all --act-as ${ADMIN}`;
const MARKUP = "</script><img src=x onerror=document.title='broken'>";

let html: Promise<string> | undefined;

async function auditOfThousand() {
  const { sandbox, url } = await startSandbox();
  furnishExposed(sandbox, 1000);
  return (await cli(`${AUDIT} --format html`.split(" "), { CALENDAR_ACL_ENDPOINT: url })).stdout;
}

async function pageOfThousand() {
  html ??= auditOfThousand();
  return openPage(await html);
}

browserTest("an outside owner among 1,000 users is not buried: it is the first row of the first screen", async () => {
  const { page, rows } = await pageOfThousand();
  const first = page.locator("#findings-rows tr").first();
  expect(await first.innerText()).toMatch(new RegExp(`^outside\\s+owner\\s+${OUTSIDE_OWNER}`));
  const { y, height } = (await first.boundingBox())!;
  expect([y > 0, y + height < page.viewportSize()!.height]).toEqual([true, true]);
  const order = new Set((await rows("#findings-list")).map(([kind, role]) => `${kind} ${role}`));
  expect([...order]).toEqual([
    "outside owner",
    "outside writer",
    "public reader",
    "outside reader",
    "public freeBusyReader",
    "orphaned owner",
    "inactive owner",
    "inactive writer",
  ]);
});

browserTest("no figure of the header or of a domain differs from the list behind it", async () => {
  const { page, rows, texts } = await pageOfThousand();
  expect((await texts(".tile")).slice(1, 3)).toEqual([
    `${OUTSIDE_SHARES + 2} Outside the organisation`,
    `${PUBLIC_CALENDARS} Public`,
  ]);
  await page.click("#domains-box .more");
  const buttons = await page.locator(".tile, .domain").all();
  expect(buttons).toHaveLength(6 + 9);
  for (const button of buttons) {
    await page.fill("#search", "left over from before");
    await button.click();
    expect(await rows("#findings-list")).toHaveLength(
      Number(await button.locator("b, .count").innerText().then(parseFloat)),
    );
  }
});

browserTest("searching and sorting reach the findings that are not drawn yet", async () => {
  const { page, rows, texts } = await pageOfThousand();
  await page.fill("#search", "EVE@ writer");
  expect((await rows("#findings-list")).map(([kind, , who]) => `${kind} ${who}`)).toEqual(
    Array(2).fill("inactive eve@example.com"),
  );
  await page.fill("#search", "");
  await page.click("#findings-head :text('Who')");
  expect((await texts("#findings-rows .address"))[0]).toBe("eve@example.com");
  await page.click("#findings-head :text('Who')");
  expect((await texts("#findings-rows .address"))[0]).toBe(OUTSIDE_OWNER);
  expect(await texts("[aria-sort=descending]")).toEqual(["Who"]);
});

browserTest("no view needs a mouse, and the focus is not lost on the way", async () => {
  const { page, texts } = await pageOfThousand();
  const { keyboard } = page;
  const focused = () => page.evaluate(() => document.activeElement!.id || document.activeElement!.textContent);
  async function tabTo(target: string, key = "Tab") {
    for (let presses = 0; presses < 25 && (await focused()) !== target; presses++) await keyboard.press(key);
    expect(await focused()).toBe(target);
  }
  await tabTo("to-remedies");
  await keyboard.press("Enter");
  await keyboard.press("Enter");
  await page.waitForSelector("pre.lines");
  await tabTo("Copy");
  await page.reload();

  await tabTo("search");
  await keyboard.type("zeta");
  await tabTo(OUTSIDE_OWNER);
  await keyboard.press("Enter");
  expect(await page.innerText("#chosen")).toMatch(/Sales visits 13\s+owner\s+direct/);
  await tabTo("Sales visits 13");
  await keyboard.press("Enter");
  expect([await focused(), await texts("#chosen-title")]).toEqual(["chosen-title", ["Sales visits 13"]]);
  await keyboard.press("Escape");
  expect(await focused()).toBe(OUTSIDE_OWNER);

  await tabTo("matrix-tab", "Shift+Tab");
  await keyboard.press("Enter");
  await tabTo("people-next");
  for (let presses = 0; presses < 3; presses++) await keyboard.press("Enter");
  expect([await focused(), await page.innerText("#people-range")]).toEqual([
    "people-next",
    expect.stringMatching(/^people 51 to (\d+) of \1$/),
  ]);
});

browserTest("the matrix has no empty row or column, and its parts together miss no rule", async () => {
  const { page } = await pageOfThousand();
  await page.click("#matrix-tab");
  const parts = await page.evaluate(() => {
    const press = (id: string) => {
      const button = document.getElementById(id)!;
      const isEnabled = button.ariaDisabled !== "true";
      button.click();
      return isEnabled;
    };
    const all: string[][][] = [];
    do {
      const rows = Array.from(document.querySelectorAll("#matrix tr")).slice(1);
      all.push(rows.map((row) => Array.from(row.querySelectorAll("td"), (cell) => cell.textContent)));
    } while (press("people-next") || press("calendars-next"));
    return all;
  });
  const hasGap = (part: string[][]) =>
    part.some((row) => !row.some(Boolean)) || part[0]!.some((_, column) => !part.some((row) => row[column]));
  expect(parts.filter(hasGap)).toEqual([]);
  const ownCalendars = 1001;
  const rules = parts.flat(2).filter(Boolean).length + ownCalendars;
  expect(await page.innerText("#summary")).toContain(`${rules.toLocaleString("en")} rules`);
});

browserTest("a chosen person's access does not differ from what --who says", async () => {
  const { sandbox, cli } = await stack();
  const { groups, domains } = sandbox.directory;
  domains.add("second.example");
  sandbox.addUser("di@second.example");
  sandbox.addAlias("bob@example.com", BO);
  groups.set("all@example.com", ["eng@example.com"]).set("everybody@example.com", ["*"]);
  groups.set("eng@example.com", [BO, "guest@outside.example"]);
  const rules = { "group:all@example.com": "writer", "domain:example.com": "reader", default: "freeBusyReader" };
  sandbox.addCalendar(CAL, { ...rules, "user:bob@example.com": "owner" }, { dataOwner: OPS });
  sandbox.addRoom(ROOM, ROOM, "Head Office", {
    "group:everybody@example.com": "reader",
    "group:partners@outside.example": "writer",
  });
  const { page, rows } = await openPage((await cli(`${AUDIT} --format html`)).stdout);
  await page.click("#look-up-tab");
  for (const who of [BO, CY, "guest@outside.example", "di@second.example"]) {
    await page.fill("#look-for", who);
    await page.click("#people .link");
    const shown = (await rows("#chosen")).map(([id, role, why]) => `${id}: ${role}; ${why!.split("; ")[0]}`);
    const { stdout } = await cli(`${AUDIT} --who ${who}`);
    const said = Array.from(stdout.matchAll(/^ {2}(\S+?)(?: \(\S+\))?(: .*)/gm), ([, id, rest]) => id! + rest);
    expect(said.length).toBeGreaterThan(2);
    expect(shown.map((line) => line.replace("of group:", "of ")).sort()).toEqual(said.sort());
    await page.keyboard.press("Escape");
  }
});

browserTest("a chosen calendar says which of its rules the policy grants, and which it does not", async () => {
  const { sandbox, cli } = await stack();
  sandbox.addCalendar(CAL, rulesFor([ANA, BO, CY], "reader"), { dataOwner: OPS });
  const policy = {
    calendars: { [CAL]: { name: "Team", reader: { who: ANA, until: "2099-01-31", reason: "Audit" } } },
    sets: { helpers: { select: CAL, reader: BO } },
  };
  const { page, rows } = await openPage((await cli("report p.yaml --format html", policy)).stdout);
  await page.click("#look-up-tab");
  await page.click("#calendars :text-is('Team')");
  expect(await rows("#chosen")).toEqual([
    [OPS, "owner", "direct; data owner"],
    [ANA, "reader", "direct; the policy grants reader; until 2099-01-31; Audit"],
    [BO, "reader", 'direct; the set "helpers" grants reader'],
    [CY, "reader", "direct; not granted by the policy"],
  ]);
});

browserTest("the page does not pass for whole with a calendar unread, nor for clean with no domains", async () => {
  const { sandbox, url } = await startSandbox();
  sandbox.addCalendar(CAL, { "user:guest@outside.example": "owner" });
  const policy = scratchFile("p.yaml", JSON.stringify({ calendars: { [CAL]: {}, [ROOM]: { name: "Lost" } } }));
  const { stdout } = await cli(["report", policy, "--format", "html"], { CALENDAR_ACL_ENDPOINT: url });
  const { page } = await openPage(stdout);
  expect(await page.innerText("#summary")).toContain("1 calendar read \u00b7 1 not read");
  expect(await page.innerText("#warnings")).toContain("Lost was not read.");
  expect(await page.textContent(".tile[data-kind=outside]")).toMatch(/^\? .*cannot tell/);
});

browserTest("the page of 10,000 calendars draws a part at a time, filters, and shows names as text", async () => {
  const { sandbox, url } = await startSandbox();
  const everybody = people(10_020);
  const calendars: Record<string, object> = {};
  for (let i = 0; i < 10_000; i++) {
    const id = `c${i}@group.calendar.google.com`;
    sandbox.addCalendar(id, rulesFor(everybody.slice(i, i + 20), "writer"));
    calendars[id] = { name: i === 7 ? MARKUP : `Team ${i}` };
  }
  sandbox.calendars.get("c7@group.calendar.google.com")!.set("default", "reader");
  sandbox.calendars.get("c900@group.calendar.google.com")!.set("user:guest@outside.example", "owner");
  const policy = scratchFile("p.yaml", JSON.stringify({ guards: { internalDomains: "example.com" }, calendars }));
  const { stdout } = await cli(["report", policy, "--format", "html"], { CALENDAR_ACL_ENDPOINT: url });

  const { page, texts, rows } = await openPage(stdout);
  expect((await rows("#findings-list")).map((cells) => cells[3])).toEqual(["Team 900", MARKUP]);
  await page.click("#findings-rows tr:last-child td:nth-child(4) button");
  expect(await texts("#chosen-title")).toEqual([MARKUP]);
  await page.click("#chosen-close");
  await page.click("#look-up-tab");
  await page.click("#matrix-tab");
  expect(await page.locator("*").count()).toBeLessThan(3000);
  const columns = () => texts("#matrix th[scope=col]");
  expect((await columns()).slice(0, 2)).toEqual(["Team 900", MARKUP]);
  await page.selectOption("#show", "outsiders");
  expect([await columns(), await texts("#matrix [data-role]")]).toEqual([["Team 900"], ["O"]]);
  await page.selectOption("#show", "public");
  expect(await columns()).toEqual([MARKUP]);
  await page.selectOption("#show", "all");
  await page.fill("#person", "p500@example.com");
  expect(await texts("#matrix [data-role=writer]")).toHaveLength(20);
  await page.fill("#calendar", "team 499");
  expect(await columns()).toEqual(["Team 499"]);
  expect([await page.title(), await page.locator("img").count()]).toEqual(["Calendar access", 0]);
});
