import { labelOf } from "../acl/model";
import { rank } from "../acl/roles";
import { domainOf, type Scope, scopeKey, spell } from "../acl/scope";
import { aFew } from "../input/a-few";
import { compareText } from "../input/order";
import type { Access, Report } from "../organisation/access";
import { oneLine } from "./escape";
import {
  authorOf,
  doubtOf,
  exposes,
  type Finding,
  findingsIn,
  kindsOf,
  outsideDomains,
  roleOf,
  TITLES,
} from "./findings";
import { countSkipped, plural, troubleAsText } from "./words";

/** Fixed, so that the output is the same on a terminal and in a file. */
const SCREENFUL = 40;
const MOST_EXPOSED = 10;

interface Section {
  title: string;
  lines: string[];
}

type Label = (item: { calendarId: string }) => string;

export function reportAsText(report: Report, { findingsOnly = false } = {}): string {
  const label = labelsOf(report);
  if (report.who) return layOut(report, summaryOfReach(report, report.who), reachOf(report, report.who, label));
  const findings = findingsIn(report);
  const sections = [...sectionsOf(findings, report, label), ...(findingsOnly ? [] : everyRule(report, label))];
  return layOut(report, summaryOf(findings, report, label), sections);
}

export function notesOf({ notes, skipped, held, aboutWho }: Report): string[] {
  const ofSkipped = `Skipped ${plural(skipped.length, "calendar")}: ${countSkipped(skipped)}.`;
  return [
    ...(aboutWho ? [aboutWho.message] : []),
    ...held.map(troubleAsText),
    ...notes,
    ...(skipped.length > 0 ? [ofSkipped] : []),
  ];
}

function layOut(report: Report, summary: Section[], sections: Section[]): string {
  const label = labelsOf(report);
  const block = ({ title, lines }: Section): string[] => [
    title,
    ...(lines.length > 0 ? lines : ["nothing"]).map((line) => `  ${line}`),
  ];
  const unread = report.calendars.filter(({ error }) => error).map((one) => `${label(one)}: ${one.error}`);
  const body = [
    unread.length > 0 ? block({ title: "Not read, so missing below", lines: unread }) : [],
    ...sections.map(block),
    notesOf({ ...report, aboutWho: undefined }),
  ].filter((lines) => lines.length > 0);
  const isLong = body.flat().length + body.length - 1 > SCREENFUL;
  return [...(report.aboutWho ? [[report.aboutWho.message]] : []), ...(isLong ? summary.map(block) : []), ...body]
    .map((lines) => lines.map(oneLine).join("\n"))
    .join("\n\n");
}

function labelsOf({ calendars }: Report): Label {
  const names = new Map(calendars.map(({ calendarId, name }) => [calendarId, name ?? undefined]));
  return ({ calendarId }) => labelOf({ calendarId, name: names.get(calendarId) });
}

function summaryOf(findings: Finding[], report: Report, label: Label): Section[] {
  const counts = kindsOf(findings).map((kind) => {
    const count = findings.filter((finding) => finding.kind === kind).length;
    return `${TITLES[kind]}: ${doubtOf(kind, report) ?? count}`;
  });
  const summary = { title: "Summary", lines: [...coverageOf(report), ...counts] };
  const exposed = findings.filter(exposes);
  const lines = exposed.slice(0, MOST_EXPOSED).map((finding) => sentenceOf(finding, label));
  if (lines.length === 0) return [summary];
  return [summary, { title: `Most exposed (${lines.length} of ${exposed.length})`, lines }];
}

/** A summary must not pass for whole when the report is not. */
function coverageOf({ date, calendars, skipped, held }: Report): string[] {
  const unread = calendars.filter(({ error }) => error).length;
  const parts = [
    `${plural(calendars.length - unread, "calendar")} read on ${date}`,
    unread > 0 && `${unread} not read`,
    skipped.length > 0 && `${skipped.length} skipped`,
  ];
  const ofHeld = held.map(({ kind, name }) => `${kind} ${name}`);
  return [parts.filter(Boolean).join(", "), ...(held.length > 0 ? [`Held, so incomplete: ${aFew(ofHeld)}`] : [])];
}

function sectionsOf(findings: Finding[], report: Report, label: Label): Section[] {
  const sections: Section[] = [];
  for (const kind of kindsOf(findings)) {
    const lines = findings.filter((finding) => finding.kind === kind).map((finding) => lineOf(finding, label));
    if (kind === "outside" && lines.length > 0) sections.push(byDomain(findings));
    const doubt = doubtOf(kind, report);
    sections.push({ title: TITLES[kind], lines: doubt ? [doubt] : lines });
  }
  return sections;
}

function byDomain(findings: Finding[]): Section {
  const lines = outsideDomains(findings).map(
    ({ name, rules, calendars, role }) =>
      `${name}: ${plural(rules, "rule")} on ${plural(calendars, "calendar")}, up to ${role}`,
  );
  return { title: "Outsiders by domain", lines };
}

/** Under its heading, which may already say who. */
function lineOf(finding: Finding, label: Label): string {
  if (finding.kind === "orphaned") return `${label(finding)}: ${finding.remark}`;
  if (finding.kind === "public") return `${label(finding)}: ${termsOf(finding)}`;
  return sentenceOf(finding, label);
}

function sentenceOf(finding: Finding, label: Label): string {
  return `${spell(finding.scope)} on ${label(finding)}: ${termsOf(finding)}`;
}

function termsOf({ rule, role, remark }: Finding): string {
  return [rule ? roleOf(rule) : role, remark, authorOf(rule)].filter(Boolean).join("; ");
}

function everyRule({ access, calendars }: Report, label: Label): Section[] {
  const owners = new Map(calendars.map(({ calendarId, dataOwner }) => [calendarId, dataOwner]));
  const nested = (titleOf: (item: Access) => string, line: (item: Access) => string): string[] =>
    [...Map.groupBy(access, titleOf)]
      .sort(([a], [b]) => compareText(a, b))
      .flatMap(([title, items]) => [title, ...items.map((item) => `  ${line(item)}`)]);
  const person = ({ scope }: Access): string => spell(scopeKey(scope));
  const ofPerson = (item: Access): string => `${label(item)}: ${roleOf(item)}`;
  const ofCalendar = (item: Access): string =>
    `${spell(item.scope)}: ${roleOf(item)}${owners.get(item.calendarId) === spell(item.scope) ? "; data owner" : ""}`;
  return [
    { title: "By person", lines: nested(person, ofPerson) },
    { title: "By calendar", lines: nested(label, ofCalendar) },
  ];
}

/** What is given to them in particular comes before what everybody has. */
function reachOf({ access, aboutWho }: Report, who: Scope, label: Label): Section[] {
  const breadth = ({ via }: Access): number => ["domain", "public"].indexOf(via);
  const ranked = access.toSorted((a, b) => breadth(a) - breadth(b) || rank(b.role) - rank(a.role));
  const line = (item: Access): string => `${label(item)}: ${roleOf(item)}; ${wayIn(item, who)}`;
  if (!aboutWho?.isNobody) return [{ title: `${spell(who)} can reach`, lines: ranked.map(line) }];
  const { own = [], wider = [] } = Object.groupBy(ranked, ({ scope }) => (isSame(scope, who) ? "own" : "wider"));
  const ofWider = { title: "An account with that address would also get", lines: countByWay(wider, who) };
  return [{ title: `Rules that name ${spell(who)}`, lines: own.map(line) }, ...(wider.length > 0 ? [ofWider] : [])];
}

function summaryOfReach(report: Report, who: Scope): Section[] {
  const ways = countByWay(report.access, who);
  const rest = ways.length > MOST_EXPOSED ? [`and ${plural(ways.length - MOST_EXPOSED, "other way")}`] : [];
  return [{ title: "Summary", lines: [...coverageOf(report), ...ways.slice(0, MOST_EXPOSED), ...rest] }];
}

function countByWay(access: Access[], who: Scope): string[] {
  const ranked = access.toSorted((a, b) => rank(b.role) - rank(a.role));
  return Array.from(
    Map.groupBy(ranked, (item) => wayIn(item, who)),
    ([way, some]) => `${way}: ${plural(some.length, "rule")}, up to ${some[0]?.role}`,
  );
}

function wayIn({ via, scope, through = [], unknownGroups = [] }: Access, who: Scope): string {
  if (through.length > 0) return `through ${through.join(" > ")}`;
  if (unknownGroups.length > 0 && !isSame(scope, who))
    return `perhaps through ${scope}: the members of ${unknownGroups.join(", ")} are unknown`;
  if (via === "domain") return `${domainOf(scope) === domainOf(who) ? "" : "perhaps "}through ${scope}`;
  return via === "group" ? "direct" : via;
}

/** An address is one account, be it written as a user's or as a group's. */
function isSame(scope: Scope, who: Scope): boolean {
  const bare = (one: Scope): string => scopeKey(one).replace(/^(user|group):/, "");
  return bare(scope) === bare(who);
}
