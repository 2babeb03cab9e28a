/** Selecting: a pure function of a policy and a snapshot of the Directory, as planning is of a policy and the rules. */

import type { AccountId, LedgerBindings } from "../acl/bindings";
import { strictestCap } from "../acl/cap";
import type { Holding } from "../acl/holding";
import type { Declared } from "../acl/jobs";
import { giftsIn } from "../acl/ledger";
import type { Desired, Entry, Guards, People, SkipReason } from "../acl/model";
import { undeclared } from "../acl/model";
import { isPrimary, isRoom, PUBLIC, spell } from "../acl/scope";
import type { AddressBook } from "./address-book";
import { addressesIn, asUsers } from "./addresses";
import { followListed } from "./follow";
import { Groups } from "./groups";
import { type DesiredSet, type Intent, keyOfSet } from "./intent";
import { chooses, faultOf, isHeld } from "./membership";
import { domainIn, type Snapshot } from "./snapshot";

export interface Situation {
  intent: Intent;
  snapshot: Snapshot;
  people: People;
  canDelegate: boolean;
  /** From the environment or the stack's config. */
  usualActAs?: string;
  book: AddressBook;
}

/**
 * `floors` are held, and chose the calendar or are not known not to have. `bars` are held, and only might choose it now.
 * Of the `unsure`, held or not, only a listing's silence says no.
 */
type Choice = Record<"chosen" | "floors" | "bars" | "unsure", DesiredSet[]>;

export class Selection {
  readonly groups: Groups;
  /** With the organisation's domains, unless the policy names its own. */
  readonly guards: Guards;
  readonly #held: DesiredSet[];
  /** What each held set chose when it last worked, where the state knows. */
  readonly #lastChosen = new Map<DesiredSet, Set<string>>();
  /** The secondary calendars that sets chose last. No list may show one once its owner is suspended. */
  readonly #lastSecondary: ReadonlySet<string>;
  readonly #lastGiven: { ids: ReadonlySet<string>; keys: readonly string[] }[];

  constructor(private readonly situation: Situation) {
    const { intent, snapshot } = situation;
    const written = intent.guards.internalDomains;
    this.groups = new Groups(snapshot);
    this.#held = intent.sets.filter((set) => isHeld(set, snapshot));
    const { chosen, given } = situation.book.stored;
    this.#lastGiven = Object.entries(given).map(([set, keys]) => ({ ids: new Set(chosen[set]), keys }));
    const lastIds = intent.sets.flatMap((set) => chosen[keyOfSet(intent, set)] ?? []);
    this.#lastSecondary = new Set(lastIds.filter((id) => !isPrimary(id) && !isRoom(id)));
    for (const set of this.#held) {
      const ids = chosen[keyOfSet(intent, set)];
      if (ids) this.#lastChosen.set(set, new Set(ids.map((id) => snapshot.realAddress(id))));
    }
    this.guards = { ...intent.guards, internalDomains: written.length > 0 ? written : [...snapshot.domains].sort() };
  }

  /** Every calendar that a set might choose. */
  get candidates(): string[] {
    const { intent, snapshot } = this.situation;
    const named = intent.sets
      .flatMap(({ select }) => select)
      .filter(({ kind }) => kind === "id")
      .map(({ value }) => snapshot.realAddress(value));
    return [
      ...new Set([
        ...named,
        ...snapshot.users.map(({ address }) => address),
        ...snapshot.rooms.keys(),
        ...snapshot.secondary.keys(),
        ...[...this.#lastChosen.values()].flatMap((ids) => [...ids].filter(isPrimary)),
        ...this.#lastSecondary,
      ]),
    ];
  }

  /** A listed calendar, with what the sets add. Its own lines, mode and options beat theirs. */
  listed(written: Declared, holding?: Holding): Declared {
    const { book, people, usualActAs } = this.situation;
    const declared = followListed(written, book, people.admin?.actAs);
    if (!declared) return this.#vacated(written, holding);
    const { desired: own } = declared;
    const choice = this.#setsOf(own.calendarId);
    const { chosen } = choice;
    // The usual identity gives way only to an `actAs` that a set has written.
    const keepsUsual = usualActAs && !chosen.some(({ actAs }) => actAs);
    const isOpenToSets = own.actAs === undefined && chosen.length > 0 && !keepsUsual;
    const actorOfSet = isOpenToSets ? this.#whoActs(own.calendarId, chosen) : undefined;
    const actAs = this.#ifAble(own.actAs, own.calendarId);
    const whyStandIn = actAs === own.actAs ? undefined : this.#whyInactive(own);
    return this.#declare({ ...declared, actorOfSet, whyStandIn }, { ...own, actAs }, choice);
  }

  #whyInactive({ actAs = this.situation.usualActAs, calendarId }: Desired): string | undefined {
    const user = this.situation.snapshot.userAt((actAs === "self" ? calendarId : actAs) ?? "");
    return user?.status && `${user.address} is ${user.status}.`;
  }

  /** The user of a listed calendar is deleted, so its lines do nothing. Sets may choose a new holder's calendar. */
  #vacated({ resource, policy, desired }: Declared, holding?: Holding): Declared {
    const { book, snapshot } = this.situation;
    const { calendarId } = desired;
    const user = snapshot.userAt(calendarId);
    const ofHolder = holding && book.idIn(holding.ledger, calendarId) === user?.id ? holding : undefined;
    const choice = this.#setsOf(calendarId);
    const isWanted = ofHolder !== undefined || this.#isWanted(calendarId, choice);
    if (user?.address === calendarId && isWanted)
      return { ...this.#asSelected(calendarId, choice, ofHolder), isSelected: false, isVacated: true };
    return { resource, policy, guards: this.guards, desired: undeclared(desired), skipped: "deleted" };
  }

  /** A calendar that is not listed. `holding` is what the state has of it, which must not be dropped on a guess. */
  selected(calendarId: string, holding?: Holding): Declared | undefined {
    const choice = this.#setsOf(calendarId);
    return this.#isWanted(calendarId, choice, holding) ? this.#asSelected(calendarId, choice, holding) : undefined;
  }

  #isWanted(calendarId: string, choice: Choice, holding?: Holding): boolean {
    const { snapshot } = this.situation;
    const { chosen, floors, unsure } = choice;
    if (snapshot.accounts.get(calendarId) === null) return false;
    const mayStillBeChosen = holding !== undefined && (unsure.length + floors.length > 0 || this.#hasHeldGift(holding));
    const isOfInactiveUser = holding?.standing === "selected" && snapshot.userAt(calendarId)?.status !== undefined;
    const isUnlisted = unsure.length > 0 && this.#lastSecondary.has(calendarId);
    return (
      chosen.length > 0 || mayStillBeChosen || isOfInactiveUser || isUnlisted || this.#isForLeavers(calendarId, choice)
    );
  }

  /** No leaver waits for a set to be mended. */
  #isForLeavers(calendarId: string, { floors }: Choice): boolean {
    return this.situation.people.leavers.length > 0 && floors.some((set) => this.#lastChosen.get(set)?.has(calendarId));
  }

  #asSelected(calendarId: string, choice: Choice, holding?: Holding): Declared {
    const { intent, snapshot } = this.situation;
    const { chosen, floors, unsure } = choice;
    const status = snapshot.userAt(calendarId)?.status;
    const skipped: SkipReason | undefined =
      status ?? (chosen.length === 0 && unsure.length > 0 ? "not-confirmed" : undefined);
    const { actAs, actsAsOwner } = this.#whoActs(calendarId, chosen.length > 0 ? chosen : floors);
    const own: Desired = {
      calendarId,
      name: (snapshot.rooms.get(calendarId) ?? snapshot.secondary.get(calendarId))?.name,
      mode: chosen.some(({ mode }) => mode === "authoritative") ? "authoritative" : "additive",
      notify: false,
      ignore: [],
      keepOnDelete: false,
      actAs,
      entries: [],
    };
    const base = { resource: intent.resource, policy: intent.policy, isSelected: true, actsAsOwner, skipped };
    if (chosen.length > 0) return this.#declare(base, own, choice);
    if (!holding || this.#isForLeavers(calendarId, choice))
      return this.#declare(base, { ...own, ignore: floors.flatMap(({ ignore }) => ignore) }, choice);
    // No set is known to choose it, so it is only there to have its ledger looked after.
    const { ignore, actAs: lastActAs } = holding.options;
    const declared = this.#declare(base, { ...own, ignore, actAs: lastActAs }, choice);
    return { ...declared, people: { ...this.situation.people, leavers: [] } };
  }

  #hasHeldGift({ ledger }: Holding): boolean {
    const gifts = giftsIn(ledger);
    return this.#held.some(({ name }) => gifts.some(({ set }) => set === name));
  }

  #declare(base: Omit<Declared, "desired" | "guards">, own: Desired, choice: Choice): Declared {
    const { snapshot, people } = this.situation;
    const { chosen, floors, bars, unsure } = choice;
    const namesOf = (sets: readonly DesiredSet[]): string[] => sets.map(({ name }) => name);
    const desired: Desired = {
      ...own,
      entries: [...own.entries, ...chosen.flatMap(({ entries }) => entries)],
      ignore: [...new Set([...own.ignore, ...chosen.flatMap(({ ignore }) => ignore)])].sort(),
      cap: strictestCap([own, ...chosen].map(({ cap }) => cap)),
      blankTeams: [...new Set([own, ...chosen].flatMap(({ blankTeams = [] }) => blankTeams))],
      sets: {
        chosen: chosen.map(({ name, keepOnDelete }) => ({ name, isKeeping: keepOnDelete })),
        undecided: namesOf([...unsure, ...this.#held]),
        held: namesOf(this.#held),
        floors: floors.flatMap(({ entries }) => entries),
        lastGiven: this.#lastGiven.filter(({ ids }) => ids.has(own.calendarId)).map(({ keys }) => keys),
      },
      unsure: unsure.length + floors.length + bars.length > 0 ? this.#patternsOf(choice) : undefined,
    };
    const subscribers = own.subscribe ? this.#subscribersOf(own) : undefined;
    const dataOwner = snapshot.secondary.get(own.calendarId)?.dataOwner;
    return {
      ...base,
      desired,
      guards: this.guards,
      people,
      dataOwner,
      subscribers,
      bindings: this.#bindingsOf({ ...base, desired, subscribers }),
    };
  }

  #bindingsOf({
    desired,
    writtenId,
    actorOfSet,
    subscribers = [],
  }: Omit<Declared, "guards">): LedgerBindings | undefined {
    const { intent, snapshot, people, book } = this.situation;
    if (!intent.directory) return undefined;
    const accounts: Record<string, AccountId> = {};
    const users = asUsers([desired.calendarId, desired.actAs, actorOfSet?.actAs, ...subscribers]);
    for (const scope of [...users, ...desired.entries.map((entry) => entry.scope)]) {
      const [{ address } = { address: "" }] = addressesIn([scope]);
      const id = snapshot.accounts.get(address)?.id ?? book.idOfLine(address);
      // A rule, and so its record, may be under any of the account's addresses.
      for (const spelling of addressesIn(people.accounts.get(scope)?.spellings ?? [scope]))
        if (id) accounts[spelling.address] = id;
    }
    const ofCalendar = accounts[desired.calendarId];
    if (writtenId && ofCalendar) accounts[writtenId] = ofCalendar;
    return { directory: { ...intent.directory, actAs: people.admin?.actAs || undefined }, accounts };
  }

  /** The directory's identity in place of a user who is suspended or deleted, or who is to lose their rule. */
  #ifAble(actAs: string | undefined, calendarId: string): string | undefined {
    const { snapshot, people, usualActAs } = this.situation;
    const who = actAs ?? usualActAs;
    const user = snapshot.accounts.get((who === "self" ? calendarId : who) ?? "");
    const isLeaver = user?.address !== calendarId && people.leavers.some(({ scope }) => spell(scope) === user?.address);
    const isUnable = user === null || user?.status !== undefined || isLeaver;
    return isUnable ? (people.admin?.actAs ?? actAs) : actAs;
  }

  #setsOf(calendarId: string): Choice {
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
    const working = { ...set, select: set.select.filter((selector) => !faultOf(selector, snapshot)) };
    const hasChosen = this.#lastChosen.get(set)?.has(snapshot.realAddress(calendarId)) ?? true;
    const mayBeExcepted = set.except.some((selector) => faultOf(selector, snapshot));
    return hasChosen || (!mayBeExcepted && chooses(working, calendarId, snapshot, this.groups)) ? "floors" : "bars";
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

  /** A set's written `actAs`, else the calendar's own owner if we can delegate, which also spreads the quota. */
  #whoActs(calendarId: string, sets: readonly DesiredSet[]): { actAs?: string; actsAsOwner?: boolean } {
    const { intent, snapshot, canDelegate, usualActAs } = this.situation;
    const fits = (actAs: string | undefined): boolean =>
      actAs !== undefined && (actAs !== "self" || isPrimary(calendarId));
    const written = sets.map(({ actAs }) => actAs).find(fits);
    if (written) return { actAs: this.#ifAble(written, calendarId) };
    const { internalDomains } = this.guards;
    const isOurs =
      internalDomains.length === 0 || internalDomains.includes(domainIn(calendarId)) || snapshot.isInside(calendarId);
    if (canDelegate && isPrimary(calendarId) && isOurs) return { actAs: "self" };
    const owner = snapshot.userAt(snapshot.secondary.get(calendarId)?.dataOwner ?? "");
    const actsAsOwner = canDelegate && owner !== undefined;
    if (actsAsOwner && !owner.status) return { actAs: owner.address, actsAsOwner };
    const usual = [intent.actAs, usualActAs, intent.directory?.actAs].find(fits);
    return { actAs: this.#ifAble(usual, calendarId), actsAsOwner };
  }

  /** The active users whom a calendar's own lines name, directly or through a group. */
  #subscribersOf({ calendarId, entries }: Desired): string[] {
    const { snapshot, people } = this.situation;
    const addressIn = (scope: string): string => snapshot.realAddress(scope.slice(scope.indexOf(":") + 1));
    const named = entries
      .filter(({ scope, role }) => role !== "none" && /^(user|group):/.test(scope))
      .map(({ scope }) => addressIn(scope));
    const members = named.flatMap((address) => {
      if (snapshot.accounts.get(address)?.kind !== "group") return address;
      const { paths, everyone } = this.groups.expand(address);
      return [...paths.keys(), ...(everyone ? snapshot.users.map((user) => user.address) : [])];
    });
    const barred = [...people.leavers, ...entries.filter(({ role }) => role === "none")].map(({ scope }) =>
      addressIn(scope),
    );
    const left = new Set([calendarId, ...barred]);
    return [...new Set(members)]
      .filter((address) => !left.has(address) && snapshot.userAt(address) && !snapshot.userAt(address)?.status)
      .sort();
  }
}
