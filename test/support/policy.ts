import { spell } from "../../provider/acl/scope";
import { loadPolicy } from "../../provider/policy/load";
import { desiredOn } from "../../provider/policy/policy";
import { scratchFile } from "./files";
import { CAL } from "./google";

/** A policy of one calendar with these lines under it. */
export function oneCalendar(...lines: string[]) {
  return `calendars:\n  ${CAL}:\n${lines.map((line) => `    ${line}\n`).join("")}`;
}

export function load(content: string | Buffer) {
  return loadPolicy(scratchFile("p.yaml", content));
}

/** Role by address on the policy's first calendar. */
export function rolesIn(content: string | Buffer, day = "2027-01-01") {
  const { entries } = desiredOn(day, load(content).calendars[0]!);
  return Object.fromEntries(entries.map(({ scope, role }) => [spell(scope), role]));
}

/** The lines of the error, without the scratch folder's path. */
export function errorsOf(read: () => unknown) {
  try {
    read();
  } catch (error) {
    return (error as Error).message.replace(/\S*\/t-\w+\//g, "").split("\n");
  }
  return [];
}
