/** Selecting: a pure function of a policy and a snapshot of the Directory, as planning is of a policy and the rules. */

import type { AccountId, LedgerBindings } from "../acl/bindings";
import { strictestCap } from "../acl/cap";
import type { Holding } from "../acl/holding";
import type { Declared } from "../acl/jobs";
import type { Desired, Guards, SkipReason } from "../acl/model";
import { undeclared } from "../acl/model";
import { isPrimary, spell } from "../acl/scope";
import { addressesIn, asUsers } from "./addresses";
import { type Choice, Choices } from "./choices";
import { followListed } from "./follow";
import { Groups } from "./groups";
import type { DesiredSet } from "./intent";
import type { Situation } from "./situation";
import { domainIn } from "./snapshot";

export class Selection {
  readonly groups: Groups;
  /** With the organisation's domains, unless the policy names its own. */
  readonly guards: Guards;
  readonly #choices: Choices;

  constructor(private readonly situation: Situation) {
    const { intent, snapshot } = situation;
    const written = intent.guards.internalDomains;
    this.groups = new Groups(snapshot);
    this.#choices = new Choices(situation, this.groups);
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
        ...this.#choices.remembered,
      ]),
    ];
  }

  /** What the sound selectors of held sets find. They are for reading, and no plan may write there. */
  get ofHeldSets(): Declared[] {
    return this.candidates
      .filter((id) => this.#choices.isFoundByHeld(id))
      .map((id) => this.#asSelected(id, this.#choices.of(id)));
  }

  /** A listed calendar, with what the sets add. Its own lines, mode and options beat theirs. */
  listed(written: Declared, holding?: Holding): Declared {
    const { book, people, usualActAs } = this.situation;
    const declared = followListed(written, book, people.admin?.actAs);
    if (!declared) return this.#vacated(written, holding);
    const { desired: own } = declared;
    const choice = this.#choices.of(own.calendarId);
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
    const choice = this.#choices.of(calendarId);
    const isWanted = ofHolder !== undefined || this.#choices.isWanted(calendarId, choice);
    if (user?.address === calendarId && isWanted)
      return { ...this.#asSelected(calendarId, choice, ofHolder), isSelected: false, isVacated: true };
    return { resource, policy, guards: this.guards, desired: undeclared(desired), skipped: "deleted" };
  }

  /** A calendar that is not listed. `holding` is what the state has of it, which must not be dropped on a guess. */
  selected(calendarId: string, holding?: Holding): Declared | undefined {
    const choice = this.#choices.of(calendarId);
    return this.#choices.isWanted(calendarId, choice, holding)
      ? this.#asSelected(calendarId, choice, holding)
      : undefined;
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
    if (!holding || this.#choices.isForLeavers(calendarId, choice))
      return this.#declare(base, { ...own, ignore: floors.flatMap(({ ignore }) => ignore) }, choice);
    // No set is known to choose it, so it is only there to have its ledger looked after.
    const { ignore, actAs: lastActAs } = holding.options;
    const declared = this.#declare(base, { ...own, ignore, actAs: lastActAs }, choice);
    return { ...declared, people: { ...this.situation.people, leavers: [] } };
  }

  #declare(base: Omit<Declared, "desired" | "guards">, own: Desired, choice: Choice): Declared {
    const { snapshot, people } = this.situation;
    const { chosen } = choice;
    const desired: Desired = {
      ...own,
      entries: [...own.entries, ...chosen.flatMap(({ entries }) => entries)],
      ignore: [...new Set([...own.ignore, ...chosen.flatMap(({ ignore }) => ignore)])].sort(),
      cap: strictestCap([own, ...chosen].map(({ cap }) => cap)),
      blankTeams: [...new Set([own, ...chosen].flatMap(({ blankTeams = [] }) => blankTeams))],
      ...this.#choices.describe(own.calendarId, choice),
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
