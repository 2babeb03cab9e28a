import pLimit, { type LimitFunction } from "p-limit";
import type { Clock } from "./clock";

/** How many requests run at once. */
export interface Pace {
  full: number;
  slowest: number;
}

const USER_PACE: Pace = { full: 100, slowest: 10 };
/** Only one request probes at a time, so pauses can stay short and the end of a quota window is not overslept. */
const LONGEST_PAUSE_MS = 3000;
/** More than two one-minute quota windows. */
const PATIENCE_MS = 150_000;

/**
 * Paces the requests of one identity, or of the whole project. They run at full speed until Google objects. Then all wait, one probes, and each
 * success lets one more run at once, up to half of the former pace.
 */
export class Throttle {
  readonly #limit: LimitFunction;
  #ceiling: number;
  #pause: Promise<void> = Promise.resolve();
  /** Counts pauses. The outcome of a request that began before the latest one is old news. */
  #round = 0;
  #requests = 0;
  #refused?: { since: number; last: number; times: number };

  constructor(
    private readonly clock: Clock,
    private readonly onWait: (waitedMs: number, pauseMs: number) => void,
    private readonly pace: Pace = USER_PACE,
  ) {
    this.#limit = pLimit(pace.full);
    this.#ceiling = pace.full;
  }

  /** `objection` tells whether an outcome is a rate limit, by returning the least time to wait. */
  run<Outcome>(request: () => Promise<Outcome>, objection: (outcome: Outcome) => number | undefined): Promise<Outcome> {
    this.#requests++;
    return this.#limit(async () => {
      await this.#pause;
      const round = this.#round;
      const outcome = await request().finally(() => this.#requests--);
      const waitMs = objection(outcome);
      if (round === this.#round) {
        if (waitMs === undefined) this.#speedUp();
        else this.#slowDown(waitMs);
      }
      return outcome;
    });
  }

  /** It is idle and has met no objection, so a new one would do the same. */
  get isAsNew(): boolean {
    return this.#requests === 0 && this.#round === 0;
  }

  /** Nothing has got through for so long that requests should fail rather than wait. */
  get isExhausted(): boolean {
    return this.#refused !== undefined && this.#refused.last - this.#refused.since > PATIENCE_MS;
  }

  #speedUp(): void {
    this.#refused = undefined;
    if (this.#limit.concurrency < this.#ceiling) this.#limit.concurrency++;
  }

  #slowDown(atLeastMs: number): void {
    const now = this.clock.now();
    if (!this.#refused) this.#ceiling = Math.max(this.pace.slowest, Math.floor(this.#ceiling / 2));
    const { since = now, times = 0 } = this.#refused ?? {};
    this.#refused = { since, last: now, times: times + 1 };
    this.#limit.concurrency = 1;
    this.#round++;
    if (this.isExhausted) return;
    const pauseMs = Math.max(atLeastMs, Math.min(LONGEST_PAUSE_MS, 1000 * 2 ** times) * (0.75 + Math.random() / 4));
    this.onWait(now - since, pauseMs);
    this.#pause = this.clock.sleep(pauseMs);
  }
}
