/** The first view: the findings, narrowed by kind, domain and search, and beside them the lines that end those. */
import { calendarButton, personButton, roleBadge } from "./chosen";
import type { Finding, Kind } from "./data";
import { button, byId, element, figure, fillInSteps, headRow, plural, row, wordsIn } from "./dom";
import { remedyFor } from "./remedies";
import { calendarName, data, wordsOfCalendar } from "./report";

const LABELS: Record<Kind, string> = {
  public: "public",
  outside: "outside",
  orphaned: "orphaned",
  inactive: "inactive",
  expiring: "expiring",
  unknown: "unknown group",
};
const DOMAINS_AT_FIRST = 6;
/** The lines for more findings than this would slow down typing. */
const MOST_TO_OPEN = 500;
const compareText = new Intl.Collator("en", { numeric: true }).compare;

/** Ties stay in the order of the ranking. */
const COLUMNS: Record<string, (a: Finding, b: Finding) => number> = {
  Finding: () => 0,
  Role: (a, b) => b.rank - a.rank,
  Who: (a, b) => compareText(a.who, b.who),
  Calendar: (a, b) => compareText(calendarName(a.calendar), calendarName(b.calendar)),
  Details: (a, b) => compareText(a.details ?? "", b.details ?? ""),
};

let narrowedTo: { kind?: Kind; domain?: string } = {};
let order = { column: "Finding", isReversed: false };

export function startFindings(): void {
  byId("kinds").append(
    tile("All findings", undefined),
    ...data.kinds.map(({ title, kind, doubt }) => tile(title, kind, doubt)),
  );
  byId("findings-head").append(headRow(...Object.keys(COLUMNS).map(sortButton)));
  const list = byId("domains");
  list.after(fillInSteps(list, data.domains, domainItem, DOMAINS_AT_FIRST));
  byId("domains-box").hidden = data.domains.length === 0;
  byId("how").textContent = data.selection
    ? "Each block is a whole policy. If you have one already, run the report on it instead."
    : "Merge a block into the same keys of your policy.";
  byId("search").addEventListener("input", draw);
  draw();
}

function tile(title: string, kind: Kind | undefined, doubt?: string): HTMLElement {
  const count = data.findings.filter((finding) => !kind || finding.kind === kind).length;
  const label = doubt ? `${title}: ${doubt}` : title;
  const made = button(
    count > 0 ? "tile found" : "tile",
    () => narrow({ kind }),
    element("b", "", doubt ? "?" : figure(count)),
    " ",
    label,
  );
  made.dataset.kind = kind ?? "";
  return made;
}

function domainItem({ name, rules, calendars, role }: (typeof data.domains)[number]): HTMLElement {
  const toggle = (): void => narrow({ kind: "outside", domain: narrowedTo.domain === name ? undefined : name });
  const count = element("span", "count", plural(rules, "rule"));
  const made = button("domain", toggle, element("span", "name", name), " ", count, " ", roleBadge(role));
  made.title = `${name}: ${plural(rules, "rule")} on ${plural(calendars, "calendar")}, up to ${role}`;
  made.dataset.domain = name;
  made.ariaPressed = "false";
  return element("li", "", made);
}

/** The search is cleared, so that the list has as many rows as the button says. */
function narrow(to: typeof narrowedTo): void {
  narrowedTo = to;
  byId<HTMLInputElement>("search").value = "";
  draw();
}

function sortButton(column: string): HTMLElement {
  const sort = (): void => {
    order = { column, isReversed: order.column === column && !order.isReversed };
    draw();
  };
  return button("sort", sort, column);
}

function listed(): Finding[] {
  const { kind, domain } = narrowedTo;
  const narrowed = data.findings.filter(
    (finding) => (!kind || finding.kind === kind) && (!domain || finding.domains.includes(domain)),
  );
  return wordsIn("search").reduce(withWord, narrowed);
}

/** A group is also found by each outsider whom it lets in, although its row names only a few. */
function withWord(findings: Finding[], word: string): Finding[] {
  const letsIn = data.people.map((person) => person.letsIn?.some((address) => address.includes(word)));
  return findings.filter(({ kind, role, who, person, calendar, details = "" }) => {
    const text = [LABELS[kind], role, who, wordsOfCalendar(calendar), details].join(" ");
    return letsIn[person] || text.toLowerCase().includes(word);
  });
}

function draw(): void {
  const findings = listed();
  const sorted = findings.toSorted(COLUMNS[order.column]);
  if (order.isReversed) sorted.reverse();
  byId("findings-more").replaceChildren(fillInSteps(byId("findings-rows"), sorted, findingRow));
  byId("findings-count").textContent = `${figure(findings.length)} of ${plural(data.findings.length, "finding")}`;

  const byKind = Map.groupBy(findings, ({ kind }) => kind);
  const kinds = data.kinds.filter(({ kind }) => byKind.has(kind));
  const isOpen = kinds.length === 1 && findings.length <= MOST_TO_OPEN;
  byId("remedies").replaceChildren(
    ...kinds.map(({ kind, title }) => remedyFor(kind, title, byKind.get(kind) ?? [], isOpen)),
  );
  byId("remedies-box").hidden = findings.length === 0;
  markChoices();
}

function markChoices(): void {
  for (const one of byId("kinds").querySelectorAll("button"))
    one.ariaPressed = String(one.dataset.kind === (narrowedTo.kind ?? ""));
  for (const one of byId("domains").querySelectorAll("button"))
    one.ariaPressed = String(one.dataset.domain === narrowedTo.domain);
  const startsHigh = order.column === "Finding" || order.column === "Role";
  const direction = startsHigh === order.isReversed ? "ascending" : "descending";
  for (const head of byId("findings-head").querySelectorAll("th"))
    head.ariaSort = head.textContent === order.column ? direction : null;
}

function findingRow({ kind, role, who, person, calendar, details = "" }: Finding): HTMLElement {
  const label = element("span", `flag ${kind}`, LABELS[kind]);
  return row(label, roleBadge(role), personButton(person, who), calendarButton(calendar), details);
}
