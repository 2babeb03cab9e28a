import { FORMAT, type WatchInputs, type WatchOutputs } from "../../reconcile/stored";
import { checkWatchArgs } from "../check-args";
import { type Handler, naming } from "./host";
import { session } from "./session";

const DAY_MS = 86_400_000;

export const aclWatchHandler: Handler<WatchInputs, WatchOutputs> = {
  check: checkWatchArgs,

  diff(olds, news) {
    const before = inputsOf(olds);
    const replaces: string[] = (Object.keys(before) as (keyof WatchInputs)[]).filter(
      (key) => before[key] !== news[key],
    );
    // A due renewal is work for an update, not drift for a refresh to report.
    if (session.isUpdate && isDue(olds)) replaces.push("expiration");
    return { changes: replaces.length > 0, replaces };
  },

  async create(inputs) {
    const openedAt = new Date().toISOString();
    const { id, resourceId, expiration } = await naming(inputs, async () =>
      (await session.client()).watch(inputs, inputs),
    );
    const channel = { channelId: id, resourceId, openedAt, expiration: new Date(expiration).toISOString() };
    return { id, outs: { ...inputsOf(inputs), format: FORMAT, ...channel } };
  },

  /** Google cannot be asked about a channel, so all that a refresh can learn is that its time is up. */
  read: async (id, props) =>
    Date.parse(props.expiration) > Date.now() ? { id, props, inputs: inputsOf(props) } : undefined,

  /** Every change replaces, so there is nothing to update. */
  update: async (olds) => olds,

  async delete(olds) {
    if (Date.parse(olds.expiration) <= Date.now()) return;
    await naming(olds, async () =>
      (await session.client()).stop(olds, { id: olds.channelId, resourceId: olds.resourceId }),
    );
  },
};

function isDue({ openedAt, expiration, renewBefore }: WatchOutputs): boolean {
  const end = Date.parse(expiration);
  const lifetimeMs = end - Date.parse(openedAt);
  // Google may grant less than was asked for, and a margin as long as that would renew on every run.
  const askedMs = (renewBefore ?? Infinity) * 1000;
  const marginMs = askedMs < lifetimeMs ? askedMs : Math.min(renewBefore ? Infinity : DAY_MS, lifetimeMs / 2);
  return Date.now() >= end - marginMs;
}

function inputsOf({ calendarId, address, token, ttl, renewBefore, actAs }: WatchInputs): WatchInputs {
  return { calendarId, address, token, ttl, renewBefore, actAs };
}
