/** The panel that lists the access of a chosen person or calendar, and the buttons that choose one. */
import type { Person, Rule } from "./data";
import { button, byId, type Content, element, fillInSteps, plural, row, table } from "./dom";
import { waysOf } from "./reach";
import { calendarAt, calendarName, data, personAt, rulesOf, rulesOn } from "./report";

const EVERYBODY: Partial<Record<Person["type"], string>> = {
  public: "anybody on the internet",
  domain: "everybody in that domain",
  group: "the group's members",
};

export function personButton(index: number, name = personAt(index).name): HTMLElement {
  return button("link address", () => choosePerson(index), name);
}

export function calendarButton(index: number): HTMLElement {
  return Object.assign(
    button("link", () => chooseCalendar(index), calendarName(index)),
    { title: `${calendarName(index)}\n${calendarAt(index).id}` },
  );
}

export function roleBadge(role: string): HTMLElement {
  const breakable = role.split(/(?=[A-Z])/).flatMap((word) => [word, element("wbr")]);
  const badge = element("span", "role", ...breakable);
  badge.dataset.role = role;
  return badge;
}

export function flagsOf(index: number): HTMLElement[] {
  const { isOutside, letsIn, status } = personAt(index);
  const flags = [isOutside && "outside", letsIn && "has outsiders", status];
  return flags.filter((flag) => typeof flag === "string").map((flag) => element("span", "flag", flag));
}

export function choosePerson(index: number): void {
  const { name, aliases } = personAt(index);
  const ways = waysOf(index).filter(({ holder }) => rulesOf(holder).length > 0);
  const access = ways.flatMap(({ holder, why }) => highestFirst(rulesOf(holder)).map((rule) => ({ ...rule, why })));
  const counts = ways.map(({ holder, why }) => element("li", "", `${why}: ${plural(rulesOf(holder).length, "rule")}`));
  show(
    [name, ...flagsOf(index)],
    element("p", "", aliases ? `Also ${aliases.join(", ")}` : ""),
    element("ul", "ways", ...counts),
    ...membersOf(index),
    table(["Calendar", "Role", "Why"], access, ({ calendar, role, why, details }) =>
      row(calendarButton(calendar), roleBadge(role), [why, details].filter(Boolean).join("; ")),
    ),
  );
}

function membersOf(group: number): HTMLElement[] {
  const { hasEveryone, hasUnknownMembers } = personAt(group);
  if (hasUnknownMembers) return [element("p", "", "Its members are unknown.")];
  const members = [...data.people.keys()]
    .filter((one) => personAt(one).groups?.includes(group))
    .sort((a, b) => Number(personAt(b).isOutside ?? false) - Number(personAt(a).isOutside ?? false));
  const everyone = hasEveryone ? [element("p", "", "The whole organisation is a member.")] : [];
  if (members.length === 0) return everyone;
  const list = element("ul", "names");
  const more = fillInSteps(list, members, (one) => element("li", "", personButton(one), ...flagsOf(one)));
  return [...everyone, element("details", "", element("summary", "", plural(members.length, "member")), list, more)];
}

function chooseCalendar(index: number): void {
  const { id, error } = calendarAt(index);
  const rules = highestFirst(rulesOn(index));
  show(
    [calendarName(index)],
    element("p", "", error ? `${id} was not read. ${error}` : `${id}, ${plural(rules.length, "rule")}`),
    table(["Who", "Role", "Why"], rules, ({ person, role, details }) => {
      const why = [EVERYBODY[personAt(person).type] ?? "direct", details].filter(Boolean).join("; ");
      return row(element("span", "", personButton(person), ...flagsOf(person)), roleBadge(role), why);
    }),
  );
}

function highestFirst(rules: readonly Rule[]): Rule[] {
  return rules.toSorted((a, b) => b.rank - a.rank);
}

function show(title: Content[], ...content: HTMLElement[]): void {
  const panel = byId<HTMLDialogElement>("chosen");
  const partial =
    data.who === undefined ? "" : `This report has only the rules that let in ${personAt(data.who).name}.`;
  byId("chosen-title").replaceChildren(...title);
  byId("chosen-body").replaceChildren(element("p", "", partial), ...content);
  if (!panel.open) panel.showModal();
  panel.scrollTop = 0;
  byId("chosen-title").focus();
}
