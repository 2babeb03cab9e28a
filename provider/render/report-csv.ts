import { spell } from "../acl/scope";
import type { Access, Report } from "../organisation/access";
import { csvCell } from "./escape";

/** The columns follow from the whole report, so they are the same however few rules are `shown`. */
export function reportAsCsv({ access, calendars }: Report, shown: readonly Access[], hasDirectory: boolean): string {
  const byId = new Map(calendars.map((calendar) => [calendar.calendarId, calendar]));
  const header = ["calendarId", "name", "who", "role", "via", "outsider", "until", "expiresSoon", "reason"] as const;
  const more = ["status", "outsiders", "unknownGroups", "through", "dataOwner", "dataOwnerStatus"] as const;
  const hasLog = access.some(({ changedBy }) => changedBy !== undefined);
  const ofLog = ["changedBy", "changedAt"] as const;
  const columns = [...header, ...(hasDirectory ? more : []), ...(hasLog ? ofLog : [])];
  const rows = shown.map((item) => {
    const author = { changedBy: item.changedBy?.who, changedAt: item.changedBy?.at };
    const fields = { ...byId.get(item.calendarId), ...item, ...author, who: spell(item.scope) };
    return columns.map((column) => [fields[column]].flat().join(" "));
  });
  return [columns, ...rows].map((row) => row.map(csvCell).join(",")).join("\n");
}
