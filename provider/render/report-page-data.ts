/** What the page is given. Text from people and from Google is made one line, with no change of direction. */
import { rank } from "../acl/roles";
import { spell } from "../acl/scope";
import type { Access, Report } from "../organisation/access";
import type { Selector } from "../organisation/intent";
import { oneLine } from "./escape";
import { authorOf, doubtOf, findingsIn, kindsOf, outsideDomains, TITLES } from "./findings";
import type { PageData } from "./page/data";
import { rosterOf } from "./report-people";
import { Origins, type Sources } from "./report-sources";
import { notesOf } from "./report-text";
import { troubleAsText } from "./words";

export function pageData(report: Report, sources: Sources): PageData {
  const { date, who, calendars, access, held, aboutWho } = report;
  const { people, indexOf } = rosterOf(report, sources.snapshot);
  const origins = new Origins(sources);
  const columns = new Map(calendars.map(({ calendarId }, column) => [calendarId, column]));
  const findings = findingsIn(report);
  const { selection } = sources;
  const place = ({ scope, calendarId, role }: Pick<Access, "scope" | "calendarId" | "role">) => ({
    person: indexOf(scope),
    calendar: columns.get(calendarId) ?? -1,
    role: oneLine(role),
    rank: rank(role),
  });
  const detailsOf = (rule: Access): (string | null | undefined)[] => [
    origins.describe(rule.scope, rule.calendarId),
    rule.until && `until ${rule.until}`,
    rule.reason,
    authorOf(rule),
  ];
  const joined = (parts: (string | null | undefined)[]): string | undefined =>
    oneLine(parts.filter(Boolean).join("; ")) || undefined;
  const unread = calendars.filter(({ error }) => error);
  return {
    date,
    who: who ? indexOf(who) : undefined,
    warnings: [
      ...(aboutWho ? [aboutWho.message] : []),
      ...held.map(troubleAsText),
      ...unread.map(({ name, calendarId, error }) => `${name ?? calendarId} was not read. ${error}`),
    ].map(oneLine),
    notes: notesOf({ ...report, held: [], aboutWho: undefined }).map(oneLine),
    skipped: report.skipped.length,
    selection: selection && { select: spellSelectors(selection.selectors), actAs: selection.actAs },
    calendars: calendars.map(({ calendarId, name, error }) => ({
      id: oneLine(calendarId),
      name: name ? oneLine(name) : undefined,
      error: error ? oneLine(error) : undefined,
    })),
    people,
    rules: access.map((rule) => ({
      ...place(rule),
      details: joined(detailsOf(rule)),
      isOwn: origins.isOwnCalendar(rule.scope, rule.calendarId) || undefined,
      expiresSoon: rule.expiresSoon || undefined,
    })),
    kinds: kindsOf(findings).map((kind) => ({ kind, title: TITLES[kind], doubt: doubtOf(kind, report) })),
    findings: findings.map((finding) => ({
      ...place(finding),
      kind: finding.kind,
      who: oneLine(spell(finding.scope)),
      details: joined([finding.remark, ...(finding.rule ? detailsOf(finding.rule) : [])]),
      domains: finding.domains.map(oneLine),
      obstacle: origins.obstacleTo(finding),
    })),
    domains: outsideDomains(findings).map((one) => ({ ...one, name: oneLine(one.name), role: oneLine(one.role) })),
  };
}

function spellSelectors(selectors: readonly Selector[]): string[] {
  const words = selectors.map(({ kind, value }) => {
    if (kind === "id") return value;
    return value ? `${kind}:${value}` : kind;
  });
  return words.join() === "users,rooms,secondary" ? ["all"] : words;
}
