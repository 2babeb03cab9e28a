/** The page's data, and the ways to find things in it. */
import type { Calendar, PageData, Person, Rule } from "./data";
import { byId } from "./dom";

export const data: PageData = JSON.parse(byId("data").textContent);

const byPerson = Map.groupBy(data.rules, ({ person }) => person);
const byCalendar = Map.groupBy(data.rules, ({ calendar }) => calendar);

export function rulesOf(person: number): Rule[] {
  return byPerson.get(person) ?? [];
}

export function rulesOn(calendar: number): Rule[] {
  return byCalendar.get(calendar) ?? [];
}

export function personAt(index: number): Person {
  return data.people[index] ?? { name: "", type: "other" };
}

export function calendarAt(index: number): Calendar {
  return data.calendars[index] ?? { id: "" };
}

export function calendarName(index: number): string {
  const { name, id } = calendarAt(index);
  return name ?? id;
}

/** What a search looks through. */
export function wordsOfPerson(index: number): string {
  const { name, aliases = [] } = personAt(index);
  return [name, ...aliases].join(" ");
}

export function wordsOfCalendar(index: number): string {
  const { name = "", id } = calendarAt(index);
  return `${name} ${id}`;
}
