/** A listing of the Directory may be partial. These direct questions settle what a plan would take on its word. */
import { NO_SETS } from "../../acl/gifts";
import { giftsIn } from "../../acl/ledger";
import type { Target } from "../../acl/model";
import type { Part } from "../../acl/part";
import { domainOf, isPrimary, isRoom } from "../../acl/scope";
import { GONE, hasReason } from "../../google/failure";
import { type Intent, selectorsIn } from "../../organisation/intent";
import { faultOf } from "../../organisation/membership";
import { domainIn } from "../../organisation/snapshot";
import type { Lookup } from "./lookup";
import type { Reader } from "./reader";

interface Asked extends Target {
  /** Who last saw it. While they are suspended, anybody else's 404 may only mean that it is not shared with them. */
  lastActor?: string;
}

/** Whether the fate of the calendar, or of one of its rules, hangs on which sets choose it, and nobody knows. */
export function isInDoubt(part: Part): boolean {
  const { skipped, plan } = part;
  return (
    skipped === "not-confirmed" ||
    plan.kept.some(({ reason }) => reason === "not-confirmed") ||
    mayHaveLeftKeepingSet(part)
  );
}

/** The gifts of a set with `keepOnDelete` stop being ours when the calendar leaves it, even if no write is due. */
function mayHaveLeftKeepingSet({ job, ledger }: Part): boolean {
  const { undecided, held } = job.desired.sets ?? NO_SETS;
  return giftsIn(ledger).some(({ set, isKept }) => isKept && undecided.includes(set) && !held.includes(set));
}

/** The domains that a cap treats as outsiders only because the Directory's list of domains lacks them. */
export function domainsInDoubt(parts: readonly Part[], { guards }: Intent): string[] {
  if (guards.internalDomains.length > 0) return [];
  const domains = parts
    .flatMap(({ plan }) => plan.changes)
    .filter(({ cause, isOutsider }) => cause === "cap" && isOutsider)
    .map(({ scope }) => domainOf(scope))
    .filter((domain) => domain !== undefined);
  return [...new Set(domains)];
}

/** Enters in the snapshot what Google says of one calendar, and marks it as confirmed if that settles its sets. */
export function confirmCalendar(reader: Reader, lookup: Lookup, intent: Intent, target: Asked): Promise<void> {
  if (isPrimary(target.calendarId)) return confirmUser(lookup, intent, target.calendarId);
  if (isRoom(target.calendarId)) return confirmRoom(reader, lookup, target);
  return confirmSecondary(reader, lookup, target);
}

async function confirmUser(lookup: Lookup, intent: Intent, id: string): Promise<void> {
  const { snapshot } = lookup;
  const isOurs = snapshot.isInside(id) || (await lookup.isOurDomain(domainOf(`user:${id}`) ?? ""));
  const user = isOurs ? await lookup.account(id, false) : undefined;
  if (snapshot.hidden.has(id)) return;
  const groups = selectorsIn(intent).filter((selector) => selector.kind === "members" && !faultOf(selector, snapshot));
  if (user) await Promise.all(groups.map(({ value }) => lookup.membership(value, user.address)));
  snapshot.confirmed.add(id).add(user?.address ?? id);
}

/** No look-up takes a room's address, so all that Google can confirm is that its calendar is gone. */
async function confirmRoom(reader: Reader, lookup: Lookup, target: Asked): Promise<void> {
  const { status } = await askActorThenAdmin(lookup, target, (asking) => reader.list(asking));
  if (status === "gone") lookup.snapshot.confirmed.add(target.calendarId);
}

export async function confirmSecondary(reader: Reader, lookup: Lookup, target: Asked): Promise<void> {
  const { snapshot } = lookup;
  const reply = await askActorThenAdmin(lookup, target, (asking) => reader.describe(asking));
  if (reply.status === "unknown") return;
  if (reply.status === "answered") {
    const dataOwner = reply.answer.dataOwner?.toLowerCase() ?? "";
    if (dataOwner && (snapshot.isInside(dataOwner) || (await lookup.isOurDomain(domainIn(dataOwner)))))
      snapshot.secondary.set(target.calendarId, { name: reply.answer.summary, dataOwner });
    await lookup.accounts([{ address: dataOwner, isGroup: false }]);
  }
  snapshot.confirmed.add(target.calendarId);
}

type Reply<Answer> = { status: "answered"; answer: Answer } | { status: "gone" } | { status: "unknown" };

/** One identity's 404 may only mean that it has lost access, so a calendar is gone only if neither finds it. */
async function askActorThenAdmin<Answer>(
  lookup: Lookup,
  { calendarId, actAs, lastActor = "" }: Asked,
  ask: (target: Target) => Promise<Answer>,
): Promise<Reply<Answer>> {
  let isGoneForActor: boolean;
  try {
    return { status: "answered", answer: await ask({ calendarId, actAs }) };
  } catch (error) {
    isGoneForActor = hasReason(error, ...GONE, "userDeleted");
  }
  try {
    return { status: "answered", answer: await ask({ calendarId, actAs: lookup.directory.actAs }) };
  } catch (error) {
    const isHidden = lookup.snapshot.userAt(lastActor)?.status !== undefined;
    return { status: isGoneForActor && !isHidden && hasReason(error, ...GONE) ? "gone" : "unknown" };
  }
}
