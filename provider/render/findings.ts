/** What an admin should look at first. Every figure of the text and of the page is counted from this one list. */
import { rank } from "../acl/roles";
import { domainOf, type Scope } from "../acl/scope";
import { aFew } from "../input/a-few";
import { compareText } from "../input/order";
import { type Access, EXPIRES_SOON_DAYS, type Report } from "../organisation/access";
import type { Kind, OutsideDomain } from "./page/data";
import { byAuthor, plural } from "./words";

export const TITLES: Record<Kind, string> = {
  public: "Public",
  outside: "Outside the organisation",
  orphaned: "Calendars whose data owner is suspended",
  inactive: "Rules for suspended or deleted users",
  expiring: `Expired, or expiring within ${EXPIRES_SOON_DAYS} days`,
  unknown: "Groups whose members are unknown",
};

const KINDS = Object.keys(TITLES) as Kind[];

export interface Finding {
  kind: Kind;
  scope: Scope;
  calendarId: string;
  role: string;
  /** The rule that it is about. A data owner may have none, and an unknown group may have many. */
  rule?: Access;
  remark?: string;
  /** The domains of the outsiders whom it lets in. */
  domains: string[];
}

/** Ranked. What exposes a calendar comes first: by role, then the public before an outsider. The rest follows by kind. */
export function findingsIn(report: Report): Finding[] {
  const all = [...report.access.flatMap(findingsOfRule), ...orphanedCalendars(report), ...unknownGroupsIn(report)];
  const tier = (finding: Finding): number => (exposes(finding) ? 0 : KINDS.indexOf(finding.kind));
  return all.sort(
    (a, b) =>
      tier(a) - tier(b) ||
      rank(b.role) - rank(a.role) ||
      KINDS.indexOf(a.kind) - KINDS.indexOf(b.kind) ||
      compareText(a.domains[0] ?? "", b.domains[0] ?? "") ||
      compareText(a.scope, b.scope),
  );
}

export function exposes({ kind }: Finding): boolean {
  return kind === "public" || kind === "outside";
}

function findingsOfRule(rule: Access): Finding[] {
  const { scope, calendarId, role, outsiders = [] } = rule;
  const found: Finding[] = [];
  const add = (kind: Kind, remark?: string, outside: Scope[] = []): void => {
    const domains = [...new Set(outside.map((one) => domainOf(one) ?? one))].sort();
    found.push({ kind, scope, calendarId, role, rule, remark, domains });
  };
  if (rule.via === "public") add("public");
  if (rule.outsider) add("outside", undefined, [scope]);
  else if (outsiders.length > 0) {
    const members = outsiders.map((address) => `user:${address}`);
    add("outside", `it lets in ${aFew(outsiders)}`, members);
  }
  if (rule.status) add("inactive", rule.status);
  if (rule.expiresSoon) add("expiring");
  return found;
}

function orphanedCalendars({ calendars, access, who }: Report): Finding[] {
  const reached = new Set(access.map(({ calendarId }) => calendarId));
  return calendars
    .filter(({ calendarId, dataOwnerStatus }) => dataOwnerStatus && (!who || reached.has(calendarId)))
    .map(({ calendarId, dataOwner, dataOwnerStatus }) => ({
      kind: "orphaned",
      scope: `user:${dataOwner}`,
      calendarId,
      role: "owner",
      remark: `${dataOwner} is ${dataOwnerStatus}`,
      domains: [],
    }));
}

/** One for each group, on the calendar where it has its highest role. */
function unknownGroupsIn({ access }: Report): Finding[] {
  const uses = access.flatMap((rule) => (rule.unknownGroups ?? []).map((group) => ({ group, rule })));
  return Array.from(
    Map.groupBy(uses, ({ group }) => group),
    ([group, some]) => {
      const rules = some.map(({ rule }) => rule);
      const { calendarId, role } = rules.reduce((best, rule) => (rank(rule.role) > rank(best.role) ? rule : best));
      const others = new Set(rules.map((rule) => rule.calendarId)).size - 1;
      const remark = others > 0 ? `and on ${plural(others, "other calendar")}` : undefined;
      return { kind: "unknown", scope: `group:${group}`, calendarId, role, remark, domains: [] };
    },
  );
}

/** The kinds worth a heading: those that were found, and those that every report looks for. */
export function kindsOf(findings: readonly Finding[]): Kind[] {
  return [...new Set<Kind>([...findings.map(({ kind }) => kind), "public", "outside", "expiring"])];
}

/** Why finding nothing of this kind proves nothing, if that is so. */
export function doubtOf(kind: Kind, { internalDomains }: Report): string | undefined {
  const isBlind = kind === "outside" && internalDomains.length === 0;
  return isBlind ? "cannot tell without guards.internalDomains or a directory" : undefined;
}

/** By highest role, then by number of rules. A group's rule counts for each domain that it lets in. */
export function outsideDomains(findings: readonly Finding[]): OutsideDomain[] {
  const uses = findings.flatMap((finding) => finding.domains.map((domain) => ({ domain, ...finding })));
  const domains = Array.from(
    Map.groupBy(uses, ({ domain }) => domain),
    ([name, some]) => ({
      name,
      rules: some.length,
      calendars: new Set(some.map(({ calendarId }) => calendarId)).size,
      role: some.reduce((best, one) => (rank(one.role) > rank(best.role) ? one : best)).role,
    }),
  );
  return domains.sort((a, b) => rank(b.role) - rank(a.role) || b.rules - a.rules || compareText(a.name, b.name));
}

/** The report with only the rules and calendars that findings are about, for CSV and JSON. Unread calendars stay. */
export function narrowedToFindings(report: Report): Report {
  const findings = findingsIn(report);
  const ranked = findings.map(({ rule }) => rule).filter((rule) => rule !== undefined);
  const access = [...new Set([...ranked, ...report.access.filter(({ unknownGroups }) => unknownGroups?.length)])];
  const ids = new Set([...findings, ...access].map(({ calendarId }) => calendarId));
  return {
    ...report,
    access,
    calendars: report.calendars.filter(({ calendarId, error }) => error || ids.has(calendarId)),
  };
}

export function authorOf(rule: Access | undefined): string | undefined {
  return rule?.changedBy ? `shared ${byAuthor(rule.changedBy)}` : undefined;
}

export function roleOf({ role, until, reason }: Access): string {
  return role + (until ? `, until ${until}` : "") + (reason ? ` (${reason})` : "");
}
