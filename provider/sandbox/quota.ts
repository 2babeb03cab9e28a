const MINUTE_MS = 60_000;

/** The per-user, per-minute quota. Google documents a sliding window, and its refusals have looked like a fixed one. */
export class Quota {
  perMinute = Infinity;
  window: "sliding" | "fixed" = "sliding";
  readonly #spent = new Map<string, number[]>();

  constructor(private readonly now: () => number) {}

  /** Whether the user could afford the units. A refused request costs nothing. */
  spend(user: string, units: number): boolean {
    if (this.perMinute === Infinity) return true;
    const now = this.now();
    const windowStart = this.window === "fixed" ? now - (now % MINUTE_MS) : now - MINUTE_MS + 1;
    const recent = (this.#spent.get(user) ?? []).filter((at) => at >= windowStart);
    const isAffordable = recent.length + units <= this.perMinute;
    this.#spent.set(user, isAffordable ? recent.concat(Array(units).fill(now)) : recent);
    return isAffordable;
  }
}
