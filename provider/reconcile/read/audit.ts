/** Reads the live rules of all that a policy lists or chooses, for a report or an import. */

import type { Bindings } from "../../acl/bindings";
import type { Declared, Job } from "../../acl/jobs";
import { jobsOf } from "../../acl/jobs";
import type { Guards, Plan, Rule } from "../../acl/model";
import { isExcused } from "../../acl/part";
import { isPrimary, isRoom, type Scope, scopeKey } from "../../acl/scope";
import { aFew } from "../../input/a-few";
import type { Report } from "../../organisation/access";
import { addressesIn } from "../../organisation/addresses";
import type { Snapshot } from "../../organisation/snapshot";
import { declaredBy, intentsOf, type Policy } from "../../policy/policy";
import { type Tell, withProgress } from "../progress";
import { readAsWhoCan } from "./actors";
import { actorsOn, authorsIn, type LiveRule } from "./authors";
import { describeIfAllowed } from "./calendars";
import { readHistory } from "./history";
import type { Lookup } from "./lookup";
import { Memory } from "./memory";
import type { Reader } from "./reader";
import { resolve } from "./resolve";
import { Survey } from "./survey";

export interface Audited extends Declared {
  rules: Rule[];
  error?: string;
  actors?: LiveRule["actors"];
  /** The addresses of the acting identity and of the credential, whose rules no plan changes. */
  identities: string[];
}

export interface Audit {
  calendars: Audited[];
  skipped: Plan["skipped"];
  troubles: Plan["troubles"];
  /** What the audit cannot see. */
  notes: string[];
  guards: Guards;
  lookup?: Lookup;
}

export async function audit(reader: Reader, policy: Policy, tell?: Tell, bindings?: Bindings): Promise<Audit> {
  const listed = declaredBy(policy);
  const surveys = await Promise.all(
    intentsOf(policy).map((intent) => Survey.of(reader, { intent, listed, bindings }, tell)),
  );
  const memory = new Memory(reader);
  const read = async (declared: Job): Promise<Audited> => {
    const { job, reading } = await readAsWhoCan(memory, declared);
    const { existing, failure } = reading;
    const skipped = job.skipped ?? (isExcused(job, failure) ? "no-calendar" : undefined);
    const error = skipped ? undefined : failure?.message;
    const identities = [existing?.actor, existing?.credential].filter((address) => address !== undefined);
    return { ...job, rules: existing?.rules ?? [], skipped, error, actors: actorsOn(job, existing), identities };
  };
  const { declared } = resolve(listed, [], surveys);
  // Reading harms nobody, so a held set's calendars are shown as far as its other selectors find them.
  const ids = new Set(declared.map(({ desired }) => desired.calendarId));
  const ofHeld = surveys
    .flatMap(({ selection }) => selection.ofHeldSets)
    .filter(({ desired }) => !ids.has(desired.calendarId));
  const all = await withProgress(jobsOf([...declared, ...ofHeld], []), read, tell);
  const calendars: Audited[] = [];
  const skipped: Plan["skipped"] = [];
  for (const calendar of all) {
    if (calendar.skipped) skipped.push({ calendarId: calendar.desired.calendarId, reason: calendar.skipped });
    else calendars.push(calendar);
  }
  return {
    calendars,
    skipped,
    troubles: surveys.flatMap(({ troubles }) => troubles),
    notes: surveys.flatMap(noteUnreadLists),
    guards: surveys[0]?.selection.guards ?? policy.guards,
    lookup: surveys[0]?.lookup,
  };
}

function noteUnreadLists({ intent, snapshot }: Survey): string[] {
  if (!intent.sets.some(({ select }) => select.some(({ kind }) => kind === "secondary"))) return [];
  const unread = snapshot.users
    .map(({ address }) => address)
    .filter((address) => !snapshot.readLists.has(address) && !snapshot.refusedLists.has(address));
  if (unread.length === 0) return [];
  const users = `${unread.length} ${unread.length === 1 ? "user" : "users"}`;
  return [
    `The calendar lists of ${users} cannot be read (${aFew(unread.sort())}): they are suspended or have no Calendar. ` +
      "A secondary calendar of theirs that is on nobody else's list is missing here. Select it by its id, or restore the account.",
  ];
}

/** The report, with who gave each rule its role where the audit log knows. */
export async function attributeReport(
  reader: Reader,
  lookup: Lookup,
  calendars: readonly Audited[],
  report: Report,
): Promise<Report> {
  const { events, warnings } = await readHistory(reader, lookup);
  const authorOf = authorsIn(events, lookup.snapshot);
  const actors = new Map(calendars.map(({ desired, actors }) => [desired.calendarId, actors]));
  const access = report.access.map((item) => ({
    ...item,
    changedBy: authorOf({ ...item, actors: actors.get(item.calendarId) }) ?? null,
  }));
  return { ...report, access, notes: [...report.notes, ...warnings] };
}

/** A report for a mistyped address looks like any other, since the domain's and the public's rules answer for it. */
export async function checkWho(
  who: Scope,
  { access }: Report,
  lookup: Lookup | undefined,
): Promise<Report["aboutWho"]> {
  const [{ address, isGroup } = { address: "", isGroup: false }] = addressesIn([who]);
  const account = lookup?.snapshot.accounts.get(address);
  if (!address || account) return undefined;
  if (lookup && account === null) {
    const near = await lookup.suggestionFor(address, isGroup);
    const hint = near ? ` Did you mean "${near}"?` : "";
    return {
      isNobody: true,
      message: `${address} is nobody's address: the Directory has no such user or group.${hint}`,
    };
  }
  const isNamed = access.some(({ scope, through = [] }) => scopeKey(scope) === scopeKey(who) || through.length > 0);
  if (isNamed) return undefined;
  const why = lookup ? "the Directory does not show it" : "there is no directory to ask";
  return { isNobody: false, message: `${address} may be nobody's address: no rule names it, and ${why}.` };
}

/** Looks up everybody whom the rules name, each group's members, and each calendar's data owner. */
export async function readPeople(
  reader: Reader,
  lookup: Lookup,
  calendars: Audited[],
  others: readonly string[],
): Promise<Snapshot> {
  const unowned = calendars.filter(
    ({ desired: { calendarId }, dataOwner, error }) =>
      !dataOwner && !error && !isPrimary(calendarId) && !isRoom(calendarId),
  );
  await withProgress(
    unowned,
    async (calendar) =>
      Object.assign(calendar, {
        dataOwner: (await describeIfAllowed(reader, calendar.desired))?.dataOwner?.toLowerCase(),
      }),
    undefined,
  );
  const scopes = calendars.flatMap(({ rules, dataOwner }) => [
    ...rules.map(({ scope }) => scope),
    ...(dataOwner ? [`user:${dataOwner}`] : []),
  ]);
  const addresses = addressesIn([...scopes, ...others]);
  await lookup.accounts(addresses.filter(({ isGroup }) => !isGroup));
  const isGroup = ({ address, isGroup }: (typeof addresses)[number]): boolean =>
    isGroup || lookup.snapshot.accounts.get(address)?.kind === "group";
  await lookup.groups(
    addresses.filter(isGroup).map(({ address }) => address),
    true,
  );
  return lookup.snapshot;
}
