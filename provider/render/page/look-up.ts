/** The view in which any person or calendar can be found and chosen. */
import { calendarButton, flagsOf, personButton } from "./chosen";
import { byId, type Content, element, figure, fillInSteps, searchIn } from "./dom";
import { data, wordsOfCalendar, wordsOfPerson } from "./report";

export function drawLookUp(): void {
  const matches = searchIn("look-for");
  const people = [...data.people.keys()].filter((index) => matches(wordsOfPerson(index)));
  const calendars = [...data.calendars.keys()].filter((index) => matches(wordsOfCalendar(index)));
  drawList("people", "People, groups and domains", people, (index) => [personButton(index), ...flagsOf(index)]);
  drawList("calendars", "Calendars", calendars, (index) => [calendarButton(index)]);
}

function drawList(id: string, title: string, found: number[], draw: (index: number) => Content[]): void {
  const list = element("ul", "names");
  const more = fillInSteps(list, found, (index) => element("li", "", ...draw(index)), 20);
  byId(id).replaceChildren(element("h2", "", `${title}: ${figure(found.length)}`), list, more);
}
