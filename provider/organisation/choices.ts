/** How each of a policy's sets stands to a calendar, where some are held and a listing may be partial. */

import type { Holding } from "../acl/holding";
import { giftsIn } from "../acl/ledger";
import type { Desired, Entry, SetsOfCalendar } from "../acl/model";
import { isPrimary, isRoom, PUBLIC, spell } from "../acl/scope";
import type { Groups } from "./groups";
import { type DesiredSet, keyOfSet } from "./intent";
import { chooses, faultOf, isHeld } from "./membership";
import type { Situation } from "./situation";

/**
 * `floors` are held, and chose the calendar or are not known not to have. `bars` are held, and only might choose it now.
 * Of the `unsure`, held or not, only a listing's silence says no.
 */
export type Choice = Record<"chosen" | "floors" | "bars" | "unsure", DesiredSet[]>;

export class Choices {
  readonly #held: DesiredSet[];
  /** What each held set chose when it last worked, where the state knows. */
  readonly #lastChosen = new Map<DesiredSet, Set<string>>();
  /** The secondary calendars that sets chose last. No list may show one once its owner is suspended. */
  readonly #lastSecondary: ReadonlySet<string>;
  readonly #lastGiven: { ids: ReadonlySet<string>; keys: readonly string[] }[];

  constructor(
    private readonly situation: Situation,
    private readonly groups: Groups,
  ) {
    const { intent, snapshot } = situation;
    this.#held = intent.sets.filter((set) => isHeld(set, snapshot));
    const { chosen, given } = situation.book.stored;
    this.#lastGiven = Object.entries(given).map(([set, keys]) => ({ ids: new Set(chosen[set]), keys }));
    const lastIds = intent.sets.flatMap((set) => chosen[keyOfSet(intent, set)] ?? []);
    this.#lastSecondary = new Set(lastIds.filter((id) => !isPrimary(id) && !isRoom(id)));
    for (const set of this.#held) {
      const ids = chosen[keyOfSet(intent, set)];
      if (ids) this.#lastChosen.set(set, new Set(ids.map((id) => snapshot.realAddress(id))));
    }
  }

  /** The calendars that sets chose before, and that no listing need show now. */
  get remembered(): string[] {
    return [...[...this.#lastChosen.values()].flatMap((ids) => [...ids].filter(isPrimary)), ...this.#lastSecondary];
  }

  of(calendarId: string): Choice {
    const { intent, snapshot } = this.situation;
    const choice: Choice = { chosen: [], floors: [], bars: [], unsure: [] };
    for (const set of intent.sets) {
      const verdict = chooses(set, calendarId, snapshot, this.groups);
      if (verdict === undefined) choice.unsure.push(set);
      else if (verdict && !this.#held.includes(set)) choice.chosen.push(set);
      else if (verdict) choice[this.#reachOfHeld(set, calendarId)].push(this.#asItShields(set));
    }
    return choice;
  }

  /** Whether a set chooses it, or it must not be dropped on a guess. */
  isWanted(calendarId: string, choice: Choice, holding?: Holding): boolean {
    const { snapshot } = this.situation;
    const { chosen, floors, unsure } = choice;
    if (snapshot.accounts.get(calendarId) === null) return false;
    const mayStillBeChosen = holding !== undefined && (unsure.length + floors.length > 0 || this.#hasHeldGift(holding));
    const isOfInactiveUser = holding?.standing === "selected" && snapshot.userAt(calendarId)?.status !== undefined;
    const isUnlisted = unsure.length > 0 && this.#lastSecondary.has(calendarId);
    return (
      chosen.length > 0 || mayStillBeChosen || isOfInactiveUser || isUnlisted || this.isForLeavers(calendarId, choice)
    );
  }

  /** No leaver waits for a set to be mended. */
  isForLeavers(calendarId: string, { floors }: Choice): boolean {
    return this.situation.people.leavers.length > 0 && floors.some((set) => this.#lastChosen.get(set)?.has(calendarId));
  }

  isFoundByHeld(calendarId: string): boolean {
    return this.#held.some((set) => this.#soundPartChooses(set, calendarId));
  }

  /** What the planner is to know of the sets. */
  describe(calendarId: string, choice: Choice): { sets: SetsOfCalendar; unsure: Desired["unsure"] } {
    const { chosen, floors, bars, unsure } = choice;
    const namesOf = (sets: readonly DesiredSet[]): string[] => sets.map(({ name }) => name);
    return {
      sets: {
        chosen: chosen.map(({ name, keepOnDelete }) => ({ name, isKeeping: keepOnDelete })),
        undecided: namesOf([...unsure, ...this.#held]),
        held: namesOf(this.#held),
        floors: floors.flatMap(({ entries }) => entries),
        lastGiven: this.#lastGiven.filter(({ ids }) => ids.has(calendarId)).map(({ keys }) => keys),
      },
      unsure: unsure.length + floors.length + bars.length > 0 ? this.#patternsOf(choice) : undefined,
    };
  }

  #hasHeldGift({ ledger }: Holding): boolean {
    const gifts = giftsIn(ledger);
    return this.#held.some(({ name }) => gifts.some(({ set }) => set === name));
  }

  /** A set that has never worked, beside some that have, keeps no calendar public and spares no rule from a cap. */
  #asItShields(set: DesiredSet): DesiredSet {
    const isNew = !this.#lastChosen.has(set) && Object.keys(this.situation.book.stored.chosen).length > 0;
    if (!isNew) return set;
    return {
      ...set,
      ignore: [],
      entries: set.entries.filter(({ scope, role }) => scope !== PUBLIC || role === "none"),
    };
  }

  #reachOfHeld(set: DesiredSet, calendarId: string): "floors" | "bars" {
    const { snapshot } = this.situation;
    const hasChosen = this.#lastChosen.get(set)?.has(snapshot.realAddress(calendarId)) ?? true;
    const mayBeExcepted = set.except.some((selector) => faultOf(selector, snapshot));
    return hasChosen || (!mayBeExcepted && this.#soundPartChooses(set, calendarId)) ? "floors" : "bars";
  }

  #soundPartChooses(set: DesiredSet, calendarId: string): boolean {
    const { snapshot } = this.situation;
    const select = set.select.filter((selector) => !faultOf(selector, snapshot));
    return chooses({ ...set, select }, calendarId, snapshot, this.groups) === true;
  }

  /** Patterns of the rules that the sets would keep, or would bar with `none`. What they ignore counts as both. */
  #patternsOf({ floors, bars, unsure }: Choice): Desired["unsure"] {
    const patterns = (entries: readonly Entry[]): string[] =>
      entries
        .flatMap(({ scope }) => this.situation.people.accounts.get(scope)?.spellings ?? scope)
        .map((scope) => (scope === PUBLIC ? spell(scope) : scope));
    const all = [...unsure, ...floors];
    const ignored = all.flatMap(({ ignore }) => ignore);
    const grants = unsure.flatMap(({ entries }) => entries).filter(({ role }) => role !== "none");
    const nones = [...all, ...bars]
      .flatMap(({ entries }) => entries)
      .filter(({ role, lapsed }) => role === "none" && !lapsed);
    return { kept: [...patterns(grants), ...ignored], barred: [...patterns(nones), ...ignored] };
  }
}
