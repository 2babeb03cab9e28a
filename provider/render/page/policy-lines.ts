/**
 * The policy lines that end findings.
 *
 * They are sets with `none`, which take only the rules that they name. An entry under `calendars` would not do: it is
 * authoritative by default, and would revoke every other rule of its calendar.
 */
import type { Finding } from "./data";
import { calendarAt, data } from "./report";

/** A set for each person, so that nobody loses a calendar that is listed for somebody else. */
export function linesThatRevoke(findings: readonly Finding[]): string {
  const sets = [...Map.groupBy(findings, ({ who }) => who)].flatMap(([who, some]) => [
    `  end-${who.replace(":", "-")}-${data.date}:`,
    `    none: [${who}]`,
    "    select:",
    ...some.flatMap(({ calendar }) => selectorOf(calendar)),
  ]);
  return [...opening(), ...sets].join("\n");
}

export function linesThatTransfer(findings: readonly Finding[]): string {
  const leavers = [...new Set(findings.map(({ who }) => who))].map((who) => `  - { who: ${who}, successor: manager }`);
  return [...(data.selection ? opening() : []), "leavers:", ...leavers].join("\n");
}

/** A cap on just the calendars that the report covers. */
export function linesThatCap(key: "public" | "outsiders"): string {
  const cap = `cap: { ${key}: none }`;
  return (data.selection ? [...opening(), `    ${cap}`] : ["defaults:", `  ${cap}`]).join("\n");
}

/** With no policy to add to, the lines are one. Its first set finds the calendars, and who acts, as the report did. */
function opening(): string[] {
  if (!data.selection) return ["sets:"];
  const { actAs, select } = data.selection;
  const quoted = (text: string): string => (/^\w[\w.@-]*$/.test(text) ? text : JSON.stringify(text));
  return [
    actAs ? `directory: { actAs: ${quoted(actAs)} }` : "directory: {}",
    "sets:",
    "  audited:",
    `    select: [${select.map(quoted).join(", ")}]`,
  ];
}

/** The name stands above the id, which is too long to leave room for it. */
function selectorOf(calendar: number): string[] {
  const { id, name } = calendarAt(calendar);
  return [...(name ? [`      # ${name}`] : []), `      - ${id}`];
}
