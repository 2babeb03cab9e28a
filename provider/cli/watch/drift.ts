import type { Change } from "../../acl/model";
import type { Planned } from "../../reconcile/plan-all";

export type DriftEvent = "drift" | "mended" | "error" | "recovered";

interface Known {
  /** The last reading that succeeded. */
  planned?: Planned;
  changes: string[];
  error: string;
  /** The changes that `--exec` has been given. */
  handedOver: Set<string>;
}

/** What has been said about each calendar, so that nothing is said, and no command started, twice for one drift. */
export class DriftLog {
  readonly #known = new Map<string, Known>();

  /** `isApplying`: our own command is running, so a drift that only shrinks is its progress and not news. */
  record(planned: Planned, isApplying: boolean): DriftEvent | undefined {
    const { calendarId, errors } = planned.plan;
    const before = this.#known.get(calendarId) ?? { changes: [], error: "", handedOver: new Set<string>() };
    const error = errors.join("\n");
    const errorEvent = error === before.error ? undefined : error ? "error" : "recovered";
    if (!planned.existing) {
      this.#known.set(calendarId, { ...before, error });
      return errorEvent;
    }
    const changes = planned.plan.changes.map(keyOf);
    const handedOver = new Set(changes.filter((change) => before.handedOver.has(change)));
    const isProgress = isApplying && changes.length > 0 && handedOver.size === changes.length;
    this.#known.set(calendarId, { planned, changes: isProgress ? before.changes : changes, error, handedOver });
    if (isProgress || changes.join() === before.changes.join()) return errorEvent;
    return changes.length > 0 ? "drift" : "mended";
  }

  get drifted(): Planned[] {
    return [...this.#known.values()].flatMap(({ planned }) => (planned?.plan.changes.length ? planned : []));
  }

  get failingCount(): number {
    return [...this.#known.values()].filter(({ error }) => error).length;
  }

  /** Marks all drift as handed over, and tells whether any of it was new. An apply leaves less drift, never new. */
  handOver(): boolean {
    let isNew = false;
    for (const known of this.#known.values()) {
      const current = new Set(known.planned?.plan.changes.map(keyOf));
      isNew ||= current.size > known.handedOver.size;
      known.handedOver = current;
    }
    return isNew;
  }

  takeBack(): void {
    for (const known of this.#known.values()) known.handedOver.clear();
  }

  keepOnly(calendarIds: { has(calendarId: string): boolean }): void {
    for (const calendarId of this.#known.keys()) if (!calendarIds.has(calendarId)) this.#known.delete(calendarId);
  }
}

function keyOf({ scope, from, to }: Change): string {
  return `${scope} ${from} ${to}`;
}
