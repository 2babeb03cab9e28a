import { type Access, EXPIRES_SOON_DAYS, type Report } from "../acl/access";
import { labelOf } from "../acl/model";
import { compareText, scopeKey, spell } from "../acl/scope";
import { csvCell, oneLine } from "./escape";

export function reportAsText(report: Report): string {
  const { access, calendars, who } = report;
  const labels = new Map(
    calendars.map(({ calendarId, name }) => [calendarId, labelOf({ calendarId, name: name ?? undefined })]),
  );
  const calendar = ({ calendarId }: Access): string => labels.get(calendarId) ?? calendarId;
  const role = (item: Access): string =>
    item.role + (item.until ? `, until ${item.until}` : "") + (item.reason ? ` (${item.reason})` : "");
  const sentence = (item: Access): string => `${spell(item.scope)} on ${calendar(item)}: ${role(item)}`;
  const why = ({ via, scope }: Access): string =>
    via === "domain" ? `through ${scope}` : via === "group" ? "direct" : via;
  const nested = (groups: Map<string, Access[]>, line: (item: Access) => string): string[] =>
    [...groups]
      .sort(([a], [b]) => compareText(a, b))
      .flatMap(([title, items]) => [title, ...items.map((item) => `  ${line(item)}`)]);

  const overview: [string, string[]][] = [
    ["Public", access.filter(({ via }) => via === "public").map((item) => `${calendar(item)}: ${role(item)}`)],
    ["Outside the organisation", access.filter(({ outsider }) => outsider).map(sentence)],
    [
      `Expired, or expiring within ${EXPIRES_SOON_DAYS} days`,
      access.filter(({ expiresSoon }) => expiresSoon).map(sentence),
    ],
    [
      "By person",
      nested(
        Map.groupBy(access, ({ scope }) => spell(scopeKey(scope))),
        (item) => `${calendar(item)}: ${role(item)}`,
      ),
    ],
    ["By calendar", nested(Map.groupBy(access, calendar), (item) => `${spell(item.scope)}: ${role(item)}`)],
  ];
  const sections: [string, string[]][] = who
    ? [[`${spell(who)} can reach`, access.map((item) => `${calendar(item)}: ${role(item)}; ${why(item)}`)]]
    : overview;
  const unread = calendars.flatMap(({ calendarId, error }) => (error ? `${labels.get(calendarId)}: ${error}` : []));
  if (unread.length > 0) sections.unshift(["Not read, so missing below", unread]);
  return [
    ...sections.map(([title, lines]) => [
      title,
      ...(lines.length > 0 ? lines : ["nothing"]).map((line) => `  ${line}`),
    ]),
    report.notes,
  ]
    .map((lines) => lines.map(oneLine).join("\n"))
    .join("\n\n");
}

export function reportAsCsv({ access, calendars }: Report): string {
  const names = new Map(calendars.map(({ calendarId, name }) => [calendarId, name]));
  const rows = access.map(({ calendarId, scope, role, via, outsider, until, expiresSoon, reason }) => [
    calendarId,
    names.get(calendarId),
    spell(scope),
    role,
    via,
    outsider,
    until,
    expiresSoon,
    reason,
  ]);
  const header = ["calendarId", "name", "who", "role", "via", "outsider", "until", "expiresSoon", "reason"];
  return [header, ...rows].map((row) => row.map((cell) => csvCell(String(cell ?? ""))).join(",")).join("\n");
}
