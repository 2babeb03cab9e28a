import { BUILT_IN, isBuiltIn } from "../acl/scope";
import { readGamCsv } from "../exports/gam-csv";
import { UserError } from "../input/errors";
import { parseCalendarId } from "../policy/calendar-id";
import { tidy } from "../policy/pasted";
import { parseActAs } from "../policy/who";
import { actAsOn, type SharedCalendar, writePolicy } from "../policy/write";
import { withProgress } from "../reconcile/progress";
import { describeIfAllowed } from "../reconcile/read/calendars";
import { countSkipped, plural, troubleAsText } from "../render/words";
import { EXIT, note, print, warnOf } from "./output";
import { policyOfSelectors, refuseFaultySelectors } from "./select";

const HOW_TO_SPLIT =
  "warning: the policy is too large for one file, so it is printed in parts with --- between them. Save it as " +
  "sharing.yaml, and make a folder of the parts, which every command takes as the policy:\n" +
  `  mkdir policy && awk '/^---$/ { n++ } { print > ("policy/part-" (n + 1) ".yaml") }' sharing.yaml`;

export async function importPolicy(
  calendarIds: string[],
  options: { fromCsv?: string; select?: string[]; actAs?: string },
): Promise<number> {
  const { fromCsv: file, select } = options;
  if ([file, select, calendarIds[0]].filter((source) => source !== undefined).length !== 1) {
    throw new UserError("Give either calendar ids or --from-csv FILE or --select SELECTOR.");
  }
  const actAs = options.actAs === undefined ? undefined : parseActAs(options.actAs);
  const ids = [...new Set(calendarIds.flatMap(idUnlessBuiltIn))];
  let imported: Imported;
  if (select) imported = await fromSelectors(select, actAs);
  else if (file === undefined) imported = await fromGoogle(ids, actAs);
  else imported = { calendars: fromCsv(file), isWhole: true };
  const { calendars, isWhole } = imported;
  if (calendars.length === 0) return EXIT.error;
  const { parts, warnings } = writePolicy(calendars, actAs);
  for (const warning of warnings) note(`warning: ${warning}`);
  for (const part of parts) print(part.toString().trimEnd());
  if (parts.length > 1) note(HOW_TO_SPLIT);
  return isWhole ? EXIT.ok : EXIT.error;
}

/** A list of all that somebody sees holds birthdays and holidays too. */
function idUnlessBuiltIn(text: string): string[] {
  const calendarId = isBuiltIn(tidy(text)) ? tidy(text) : parseCalendarId(text);
  if (!isBuiltIn(calendarId)) return [calendarId];
  note(`warning: ${calendarId} is left out: it is ${BUILT_IN}.`);
  return [];
}

interface Imported {
  calendars: SharedCalendar[];
  isWhole: boolean;
}

async function fromSelectors(selectors: string[], admin?: string): Promise<Imported> {
  const [{ connect }, { audit }] = await Promise.all([import("./connect"), import("../reconcile/read/audit")]);
  const { calendars, skipped, troubles, notes } = await audit(connect(), policyOfSelectors(selectors, admin), note);
  refuseFaultySelectors(troubles);
  for (const trouble of troubles) note(troubleAsText(trouble));
  for (const text of notes) note(`warning: ${text}`);
  for (const { desired, error } of calendars) if (error) note(`${desired.calendarId} is left out. ${error}`);
  if (skipped.length > 0) note(`warning: left out ${plural(skipped.length, "calendar")}: ${countSkipped(skipped)}.`);
  if (calendars.length === 0) note("The selectors choose no calendar.");
  const read = calendars
    .filter(({ error }) => !error)
    .map(({ desired: { calendarId, name, actAs }, rules }) => ({
      calendarId,
      name,
      actAs: actAs === admin ? undefined : actAs,
      rules,
    }));
  return { calendars: read, isWhole: read.length === calendars.length && troubles.length === 0 };
}

function fromCsv(file: string): SharedCalendar[] {
  const { calendars, warnings } = readGamCsv(file);
  warnOf(warnings);
  return calendars;
}

async function fromGoogle(calendarIds: string[], actAs?: string): Promise<Imported> {
  const reader = (await import("./connect")).connect();
  let unnamed = 0;
  const calendars = await withProgress(
    calendarIds,
    async (calendarId) => {
      try {
        const target = { calendarId, actAs: actAsOn(calendarId, actAs) };
        const rules = await reader.list(target);
        const description = await describeIfAllowed(reader, target);
        if (!description) unnamed++;
        return [{ calendarId, name: description?.summary, rules }];
      } catch (error) {
        if (!(error instanceof UserError)) throw error;
        note(`${calendarId} is left out. ${error.message}`);
        return [];
      }
    },
    note,
  );
  if (unnamed > 0)
    note(
      `warning: no name could be read for ${plural(unnamed, "calendar")}. Names need the scope calendar.calendars.readonly.`,
    );
  return { calendars: calendars.flat(), isWhole: calendars.flat().length === calendarIds.length };
}
