import { isDeepStrictEqual } from "node:util";
import type { Overrides } from "../../acl/guards";
import type { Plan } from "../../acl/model";
import { today } from "../../policy/dates";
import { type CalendarPolicy, desiredOn, type Policy } from "../../policy/policy";
import { guardAll, readAndPlan } from "../../reconcile/plan-all";
import type { Reader } from "../../reconcile/read";
import { type DriftEvent, DriftLog } from "./drift";

export interface WatcherOptions {
  reader: Reader;
  overrides: Overrides;
  /** Gets the plan of the one calendar that the event is about. */
  report(event: DriftEvent, plan: Plan): void;
  /** Gets the plan of all drifted calendars, and tells whether it succeeded. */
  exec?(plan: Plan): Promise<boolean>;
}

/** Checks calendars against the policy when asked to, reports what is new, and runs the command for it. */
export class Watcher {
  readonly #log = new DriftLog();
  readonly #checks = new Map<string, { done: Promise<void>; isStale: boolean }>();
  #calendars: Map<string, CalendarPolicy>;
  #execution?: Promise<void>;
  #isApplying = false;
  #hasExecFailed = false;
  #isStopping = false;
  #lastFullCheck?: string;

  constructor(
    private policy: Policy,
    private readonly options: WatcherOptions,
  ) {
    this.#calendars = byId(policy);
  }

  has(calendarId: string): boolean {
    return this.#calendars.has(calendarId);
  }

  get health(): object {
    const [calendars, drifted, failing] = [this.#calendars.size, this.#log.drifted.length, this.#log.failingCount];
    return { calendars, drifted, failing, lastFullCheck: this.#lastFullCheck ?? null };
  }

  async check(calendarIds: Iterable<string>): Promise<void> {
    await Promise.all(Array.from(calendarIds, (calendarId) => this.#checkOne(calendarId)));
    this.#execution ??= this.#execute().finally(() => {
      this.#execution = undefined;
    });
  }

  async checkAll(): Promise<void> {
    // A failed command is tried again here and not at once, so that it cannot spin.
    if (this.#hasExecFailed) this.#log.takeBack();
    this.#hasExecFailed = false;
    await this.check(this.#calendars.keys());
    this.#lastFullCheck = new Date().toISOString();
  }

  /** Reads only the calendars for which the new policy wants something else. */
  usePolicy(policy: Policy): Promise<void> {
    const [before, day] = [this.#calendars, today()];
    const changed = policy.calendars.filter((calendar) => {
      const former = before.get(calendar.calendarId);
      return !former || !isDeepStrictEqual(desiredOn(day, former), desiredOn(day, calendar));
    });
    this.policy = policy;
    this.#calendars = byId(policy);
    this.#log.keepOnly(this.#calendars);
    return this.check(changed.map(({ calendarId }) => calendarId));
  }

  /** Waits for a running command, which may be in the middle of an apply. */
  async stop(): Promise<void> {
    this.#isStopping = true;
    if (this.#isApplying) await this.#execution;
  }

  /** One read of a calendar at a time. News that comes during a read leads to one more. */
  #checkOne(calendarId: string): Promise<void> {
    const running = this.#checks.get(calendarId);
    if (running) {
      running.isStale = true;
      return running.done;
    }
    const check = { done: Promise.resolve(), isStale: false };
    check.done = (async () => {
      do {
        check.isStale = false;
        await this.#read(calendarId);
      } while (check.isStale);
      this.#checks.delete(calendarId);
    })();
    this.#checks.set(calendarId, check);
    return check.done;
  }

  async #read(calendarId: string): Promise<void> {
    const calendar = this.#calendars.get(calendarId);
    if (!calendar || this.#isStopping) return;
    const { reader, overrides, report } = this.options;
    const planned = await readAndPlan(reader, { desired: desiredOn(today(), calendar), guards: this.policy.guards });
    const event = this.has(calendarId) ? this.#log.record(planned, this.#isApplying) : undefined;
    if (event) report(event, guardAll([planned], overrides));
  }

  async #execute(): Promise<void> {
    const { exec, overrides } = this.options;
    while (exec && !this.#isStopping && this.#log.handOver()) {
      this.#isApplying = true;
      this.#hasExecFailed = !(await exec(guardAll(this.#log.drifted, overrides)));
      this.#isApplying = false;
      // Without notifications, nothing else would show what the command has mended.
      await Promise.all(this.#log.drifted.map(({ plan }) => this.#checkOne(plan.calendarId)));
    }
  }
}

function byId({ calendars }: Policy): Map<string, CalendarPolicy> {
  return new Map(calendars.map((calendar) => [calendar.calendarId, calendar]));
}
