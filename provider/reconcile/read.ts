import type { CalendarPlan, Existing, Target } from "../acl/model";
import { type PlanInput, planCalendar, takesOwnership } from "../acl/plan";
import { splitScope } from "../acl/scope";
import type { CalendarClient } from "../google/client";
import { GONE, unless } from "../google/failure";

export type Reader = Pick<CalendarClient, "list" | "describe" | "actor">;

/** Answers that mean "this credential will not be told", as opposed to "try again later". */
const NOT_AVAILABLE = [...GONE, "insufficientPermissions", "forbidden", "requiredAccessLevel", "notACalendarUser"];
/** Google gives this etag to a calendar's own rule alone. */
const OWN_RULE_ETAG = /^"?0+"?$/;

const discoveredActors = new WeakMap<Reader, Promise<string | undefined>>();

/** Reads and plans one calendar. Who is protected costs further requests, so it is asked only when an owner is at stake. */
export async function planLive(
  reader: Reader,
  input: Omit<PlanInput, "existing">,
  knownRules?: Existing["rules"],
): Promise<{ existing: Existing; plan: CalendarPlan }> {
  const { desired } = input;
  const existing = { rules: knownRules ?? (await reader.list(desired)), actor: await reader.actor(desired) };
  const plan = planCalendar({ ...input, existing });
  if (!plan.changes.some((change) => takesOwnership(change) && change.scope.startsWith("user:")))
    return { existing, plan };
  const [actor, calendar] = await Promise.all([
    existing.actor ?? discoverActor(reader),
    describeIfAllowed(reader, desired),
  ]);
  const known = { ...existing, actor, dataOwner: calendar?.dataOwner, isDataOwnerUnknown: !calendar };
  return { existing: known, plan: planCalendar({ ...input, existing: known }) };
}

export function describeIfAllowed(
  reader: Reader,
  target: Target,
): Promise<{ id: string; summary?: string; dataOwner?: string } | undefined> {
  return unless(NOT_AVAILABLE, reader.describe(target));
}

/** A login or a ready token does not say whose it is, but its primary calendar bears that user's address. */
function discoverActor(reader: Reader): Promise<string | undefined> {
  async function discover(): Promise<string | undefined> {
    const primary = { calendarId: "primary" };
    const described = await describeIfAllowed(reader, primary);
    if (described) return described.id;
    const ownRule = (await unless(NOT_AVAILABLE, reader.list(primary)))?.find((rule) => OWN_RULE_ETAG.test(rule.etag));
    return ownRule && splitScope(ownRule.scope).value;
  }

  const actor = discoveredActors.get(reader) ?? discover();
  discoveredActors.set(reader, actor);
  actor.catch(() => discoveredActors.delete(reader));
  return actor;
}
