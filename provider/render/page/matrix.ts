/** People by calendars, a part at a time. A row or a column is drawn only if it has a rule in that part. */
import { calendarButton, flagsOf, personButton } from "./chosen";
import type { Rule } from "./data";
import { byId, element, figure, searchIn } from "./dom";
import { calendarName, data, personAt, rulesOn, wordsOfCalendar, wordsOfPerson } from "./report";

type Axis = "people" | "calendars";

const PART: Record<Axis, number> = { people: 50, calendars: 25 };
const LETTERS = new Map([
  ["freeBusyReader", "F"],
  ["reader", "R"],
  ["writerWithoutPrivateAccess", "W-"],
  ["writer", "W"],
  ["owner", "O"],
]);
const SHOW: Record<string, (rule: Rule) => boolean> = {
  public: ({ person }) => personAt(person).type === "public",
  outsiders: ({ person }) => isOutside(person),
  owners: ({ role }) => role === "owner",
  expiring: ({ expiresSoon }) => expiresSoon === true,
};

const start: Record<Axis, number> = { people: 0, calendars: 0 };
let columns: { calendar: number; rules: Rule[] }[] = [];

export function startMatrix(): void {
  for (const axis of ["people", "calendars"] as const) {
    byId(`${axis}-back`).addEventListener("click", () => move(axis, -1));
    byId(`${axis}-next`).addEventListener("click", () => move(axis, 1));
  }
  byId("filters").addEventListener("input", filterMatrix);
  for (const [role, letter] of LETTERS)
    byId("legend").append(withRole(element("span", "role", `${letter} ${role}`), role));
  byId("legend").append(element("span", "role expires", "expiring soon"));
}

/** Calendars with findings come first, as those are ranked, and then those with the most rules. */
export function filterMatrix(): void {
  const isPerson = searchIn("person");
  const isCalendar = searchIn("calendar");
  const people = data.people.map((_, index) => isPerson(wordsOfPerson(index)));
  const show = SHOW[byId<HTMLSelectElement>("show").value];
  const isShown = (rule: Rule): boolean => !rule.isOwn && people[rule.person] === true && (show?.(rule) ?? true);
  const byRules = [...data.calendars.keys()].sort((a, b) => rulesOn(b).length - rulesOn(a).length);
  columns = [...new Set([...data.findings.map(({ calendar }) => calendar), ...byRules])]
    .filter((calendar) => isCalendar(wordsOfCalendar(calendar)))
    .map((calendar) => ({ calendar, rules: rulesOn(calendar).filter(isShown) }))
    .filter(({ rules }) => rules.length > 0);
  start.calendars = 0;
  start.people = 0;
  draw();
}

function move(axis: Axis, direction: number): void {
  // A disabled button would lose the keyboard's focus, so it is only marked.
  if (byId(`${axis}-${direction > 0 ? "next" : "back"}`).ariaDisabled === "true") return;
  if (axis === "calendars") start.people = 0;
  start[axis] += direction * PART[axis];
  draw();
}

function draw(): void {
  const part = columns.slice(start.calendars, start.calendars + PART.calendars);
  const byPerson = Map.groupBy(
    part.flatMap(({ rules }) => rules),
    ({ person }) => person,
  );
  const weight = (person: number): number => (personAt(person).type === "public" ? 2 : Number(isOutside(person)));
  const rows = [...byPerson].sort(([a], [b]) => weight(b) - weight(a)).slice(start.people, start.people + PART.people);
  const reached = new Set(rows.flatMap(([, rules]) => rules.map(({ calendar }) => calendar)));
  const calendars = part.map(({ calendar }) => calendar).filter((calendar) => reached.has(calendar));
  const heads = calendars.map((one) => Object.assign(element("th", "", calendarButton(one)), { scope: "col" }));
  byId("matrix").replaceChildren(
    element("tr", "", element("td"), ...heads),
    ...rows.map(([person, rules]) => rowOf(person, rules, calendars)),
  );
  drawRange("calendars", columns.length);
  drawRange("people", byPerson.size);
}

function drawRange(axis: Axis, total: number): void {
  const end = Math.min(total, start[axis] + PART[axis]);
  const range = `${axis} ${figure(start[axis] + 1)} to ${figure(end)} of ${figure(total)}`;
  byId(`${axis}-range`).textContent = total > 0 ? range : `no ${axis} match`;
  byId(`${axis}-back`).ariaDisabled = String(start[axis] === 0);
  byId(`${axis}-next`).ariaDisabled = String(end === total);
}

function rowOf(person: number, rules: readonly Rule[], calendars: readonly number[]): HTMLElement {
  const head = Object.assign(element("th", "", personButton(person), ...flagsOf(person)), { scope: "row" });
  // An account may have a rule under each of its addresses. The highest comes last, and so stays.
  const byCalendar = new Map(rules.toSorted((a, b) => a.rank - b.rank).map((rule) => [rule.calendar, rule]));
  return element("tr", "", head, ...calendars.map((calendar) => cellOf(byCalendar.get(calendar))));
}

function cellOf(rule: Rule | undefined): HTMLElement {
  if (!rule) return element("td");
  const { person, calendar, role, details, expiresSoon } = rule;
  const cell = element("td", expiresSoon ? "expires" : "", LETTERS.get(role) ?? "?");
  cell.title = `${personAt(person).name} on ${calendarName(calendar)}: ${[role, details].filter(Boolean).join("; ")}`;
  return withRole(cell, role);
}

function withRole(target: HTMLElement, role: string): HTMLElement {
  target.dataset.role = role;
  return target;
}

function isOutside(person: number): boolean {
  const { isOutside, letsIn } = personAt(person);
  return isOutside === true || letsIn !== undefined;
}
