/** Asks Google what a plan needs to know, and no more. */
import { takesOwnership } from "../../acl/changes";
import type { Job } from "../../acl/jobs";
import type { Target } from "../../acl/model";
import type { Part, Reading } from "../../acl/part";
import { ownAddressIn } from "../../acl/plan";
import { GONE, GoogleError, hasReason, NO_CALENDAR, unless } from "../../google/failure";
import { UserError } from "../../input/errors";
import type { Memory } from "./memory";
import type { Reader } from "./reader";

/** Answers that mean "this credential will not be told", as opposed to "try again later". */
const NOT_AVAILABLE = [...GONE, "insufficientPermissions", "forbidden", "requiredAccessLevel", "notACalendarUser"];
/** Refusals that concern one calendar, where any other failure may well meet the next one too. */
const DENIED = ["forbidden", "requiredAccessLevel"];
const LOCAL_USER = "the endpoint's default user";

const discoveredActors = new WeakMap<Reader, Promise<string | undefined>>();

/** A calendar that cannot be read gets a reading that says why. */
export async function readJob(memory: Memory, job: Job): Promise<Reading> {
  const { desired, skipped, dataOwner } = job;
  const { reader } = memory;
  const { place } = reader;
  const isHeldRule = job.standing === "held" && job.ruleScope !== undefined;
  if (skipped || isHeldRule) return { place };
  let actor: string | undefined;
  try {
    actor = await reader.actor(desired);
    const { address: credential } = await reader.credential();
    return {
      place,
      existing: { ...(await memory.listingOf(desired)), actor, credential, dataOwner },
      identity: identityOf(reader, actor),
    };
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    const kind = kindOf(error, actor === desired.calendarId);
    if (kind === "not-found") actor ??= await unlessLocal(reader).catch(() => undefined);
    return { place, failure: { kind, message: error.message }, identity: identityOf(reader, actor) };
  }
}

/** Who is protected and who is acting can cost further requests, so they are asked only for a plan with changes. */
export async function completeReading(reader: Reader, { job, plan }: Part, reading: Reading): Promise<Reading> {
  const { existing, place } = reading;
  // A leaver who acts is kept, and may own the calendar all the same.
  const isLeaverKept = job.desired.entries.some(
    ({ isLeaver, scope }) => isLeaver && scope === `user:${existing?.actor}`,
  );
  if (!existing || (plan.changes.length === 0 && !isLeaverKept)) return reading;
  const owners = plan.changes.filter(takesOwnership);
  const isAsked = existing.dataOwner !== undefined || existing.isDataOwnerUnknown !== undefined;
  const mayBeDataOwner = !isAsked && (isLeaverKept || owners.some(({ scope }) => scope.startsWith("user:")));
  try {
    const [actor, calendar] = await Promise.all([
      existing.actor ?? (owners.length > 0 ? discoverActor(reader) : unlessLocal(reader)),
      mayBeDataOwner ? describeIfAllowed(reader, job.desired) : undefined,
    ]);
    const identity = place === "local" ? reading.identity : actor;
    if (!mayBeDataOwner && actor === existing.actor && identity === reading.identity) return reading;
    const dataOwner = mayBeDataOwner && { dataOwner: calendar?.dataOwner, isDataOwnerUnknown: !calendar };
    return { ...reading, identity, existing: { ...existing, actor, ...dataOwner } };
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    return { place, failure: { kind: "other", message: error.message } };
  }
}

export function describeIfAllowed(
  reader: Reader,
  target: Target,
): Promise<{ id: string; summary?: string; dataOwner?: string } | undefined> {
  return unless(NOT_AVAILABLE, reader.describe(target));
}

function kindOf(error: UserError, isActingAsItsUser: boolean): NonNullable<Reading["failure"]>["kind"] {
  if (hasReason(error, "userDeleted")) return isActingAsItsUser ? "user-deleted" : "denied";
  if (hasReason(error, "userRefused")) return "no-token";
  if (hasReason(error, ...NO_CALENDAR)) return "no-calendar";
  if (hasReason(error, ...GONE)) return "not-found";
  return error instanceof GoogleError && DENIED.includes(error.reason) ? "denied" : "other";
}

function identityOf({ place }: Reader, actor: string | undefined): string | undefined {
  return actor ?? (place === "local" ? LOCAL_USER : undefined);
}

/** A local endpoint has one default user, so there is nobody to tell it apart from. */
async function unlessLocal(reader: Reader): Promise<string | undefined> {
  return reader.place === "local" ? undefined : discoverActor(reader);
}

/** A login or a ready token does not say whose it is, but its primary calendar bears that user's address. */
export function discoverActor(reader: Reader): Promise<string | undefined> {
  async function discover(): Promise<string | undefined> {
    const primary = { calendarId: "primary" };
    const described = await describeIfAllowed(reader, primary);
    return described?.id ?? ownAddressIn((await unless(NOT_AVAILABLE, reader.list(primary))) ?? []);
  }

  const actor = discoveredActors.get(reader) ?? discover();
  discoveredActors.set(reader, actor);
  actor.catch(() => discoveredActors.delete(reader));
  return actor;
}
