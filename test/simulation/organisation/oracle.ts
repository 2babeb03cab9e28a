/** What sets, caps and leavers allow each person, from the sandbox's own truth and with none of the product's code. */
import type { SandboxCalendar as Calendar } from "../../../provider/sandbox/calendar";
import type { Sandbox } from "../../../provider/sandbox/sandbox";
import { type Roles, rank } from "../oracle";
import type { Author, Meaning } from "./author";
import { Choice } from "./choice";
import { Gifts, type Today } from "./gifts";
import { ADMIN, DEPUTY, SUCCESSOR } from "./history";
import type { People, Person } from "./people";
import { labelOf, type Policy, type PolicySet } from "./policy";
import type { Refusals } from "./refusals";

/** What is known of one rule's past. */
interface Past {
  gifts: Gifts;
  /** The roles that a run may have raised it to, and the lowest that it started from. */
  mayOwn?: { roles: Set<number>; floor: number };
  /** The role before a line's first write, if nobody has touched it since. */
  origin?: number;
  /** The most that sets with `keepOnDelete` may have left behind. */
  kept?: number;
  /** It was left under an address that somebody else has now. */
  isInherited?: boolean;
}

const addressIn = (rule: string) => (rule.startsWith("user:") ? rule.slice("user:".length) : "");

export class Oracle {
  policy: Policy = { sets: [] };
  readonly #pasts = new Map<Calendar, Map<string, Past>>();
  readonly #choice: Choice;

  constructor(
    private readonly sandbox: Sandbox,
    private readonly people: People,
    private readonly author: Author,
    refusals: Refusals,
  ) {
    this.#choice = new Choice(sandbox, author, refusals);
  }

  get heldSets() {
    return this.policy.sets.filter((set) => this.#choice.isHeld(set));
  }

  /** Without those that an alias repeats. */
  get calendars() {
    return [...new Set(this.sandbox.calendars.values())];
  }

  get leaver() {
    const label = this.policy.leaver?.who ?? "";
    return this.author.isAmbiguousLeaver(label) ? undefined : this.author.meaningOf(label);
  }

  /** Whoever is to get the leaver's calendars, and can. A leaver's alias gives none away. */
  get heir() {
    const heir = this.policy.leaver?.hasSuccessor ? this.author.meaningOf(SUCCESSOR)?.person : undefined;
    return this.people.isActive(heir) && heir !== this.leaver?.person && !this.leaver?.isAlias ? heir : undefined;
  }

  /** Stated: of several people who have had an address that now leads nowhere, a rule counts for the one whom a line means. */
  whose(rule: string) {
    const address = addressIn(rule);
    return this.people.holderOf(address) ?? this.author.writtenAs(address) ?? this.people.lastHolderOf(address);
  }

  /** The data owner, or the user whose own calendar it is. */
  ownerOf(calendar: Calendar) {
    return this.people.holderOf(calendar.dataOwner ?? calendar.id);
  }

  /**
   * Stated: a rule that Google leaves under a former address is nobody's for certain. That is so once the address is
   * another person's, and while it leads nowhere, unless the line that concerns the rule has or last saw that address.
   */
  isUncertain(calendar: Calendar, rule: string, by?: Meaning) {
    if (!this.whose(rule)) return false;
    return this.#past(calendar, rule).isInherited === true || !this.author.canTrace(addressIn(rule), by);
  }

  renamed(person: Person, from: string) {
    for (const [calendar, pasts] of this.#pasts) {
      const past = pasts.get(`user:${from}`);
      if (!past || calendar.latest(`user:${from}`)) continue;
      pasts.set(`user:${person.address}`, past).delete(`user:${from}`);
    }
  }

  changedHands(address: string) {
    const rule = `user:${address}`;
    for (const calendar of this.calendars)
      this.#pastsOf(calendar).set(rule, { gifts: new Gifts(), isInherited: calendar.roleOf(rule) !== "none" });
  }

  touched(calendar: Calendar, rule: string) {
    const past = this.#past(calendar, rule);
    past.origin = undefined;
    past.gifts.touched();
    if (calendar.roleOf(rule) === "none") past.isInherited = false;
  }

  beforeRun(calendar: Calendar, now: Roles) {
    for (const rule of this.#rulesOn(calendar, now)) {
      const asked = this.#linesFor(calendar, rule).map(({ role }) => rank(role));
      if (this.#isHandedOver(calendar) && this.whose(rule) === this.heir) asked.push(rank("owner"));
      const past = this.#past(calendar, rule);
      if (!past.mayOwn && asked.every((role) => role <= rank(now[rule]))) continue;
      const floor = Math.min(rank(now[rule]), past.mayOwn?.floor ?? Infinity);
      past.mayOwn = { roles: new Set([...(past.mayOwn?.roles ?? []), ...asked]), floor };
    }
  }

  wrote(calendar: Calendar, rule: string, from: number, to: number) {
    const past = this.#past(calendar, rule);
    const isByLine = to > from || (to < from && to > 0 && to === this.#wanted(calendar, rule));
    const isForHeir = this.heir && this.whose(rule) === this.heir && to === rank("owner");
    if (isForHeir && this.#isHandedOver(calendar)) past.origin = undefined;
    else if (isByLine) past.origin ??= from;
    if (to === 0) past.isInherited = false;
    if (past.mayOwn?.roles.has(from) && this.#waiting(calendar, rule).includes(to)) past.mayOwn.roles.add(to);
    past.gifts.wrote(from, to, this.#today(calendar, rule));
  }

  /** `isSure`: nothing disturbed the run, so it has stored all that it could learn. */
  afterRun(calendar: Calendar, isSure: boolean) {
    const now = calendar.roles();
    for (const rule of this.#rulesOn(calendar, now)) {
      const past = this.#past(calendar, rule);
      const today = this.#today(calendar, rule);
      const has = rank(now[rule]);
      const isOurs = (role: number) => role <= has && role > Math.max(past.origin ?? Infinity, past.kept ?? 0);
      const isSettled = isSure && !this.isOutOfReach(calendar);
      const kept = isSettled ? past.gifts.settle(today, isOurs) : past.gifts.blur(today);
      past.kept = Math.min(has, Math.max(past.kept ?? 0, kept));
    }
  }

  /** Stated: the calendars of a user who is suspended or gets no token are skipped, or cannot be found. */
  isSkipped(calendar: Calendar) {
    const owner = this.ownerOf(calendar);
    return owner !== undefined && (!this.people.isActive(owner) || this.sandbox.accounts.disabled.has(owner.address));
  }

  /** Stated: nor can a secondary calendar be found while its owner's list cannot be read. */
  isOutOfReach(calendar: Calendar) {
    const owner = this.sandbox.directory.users.get(calendar.dataOwner ?? "");
    return this.isSkipped(calendar) || owner?.hasUnreadableList === true;
  }

  /** For the calendar's limit. Only an `edit` of the policy surely counts toward it, and an `unclear` one may. */
  whyRevoked(calendar: Calendar, rule: string) {
    if (this.#wanted(calendar, rule) === 0) return "named";
    // Stated: no limit applies to what has expired.
    const expired = this.#setsOf(calendar).flatMap(({ lines }) => lines.filter(({ isExpired }) => isExpired));
    if (expired.some(({ scope }) => scope === rule)) return "unclear";
    const isAuthoritative = this.#setsOf(calendar).some((set) => set.isAuthoritative);
    if (this.#cap(calendar, rule) === 0 && !isAuthoritative && !this.#past(calendar, rule).mayOwn) return "cap";
    const { givers } = this.#past(calendar, rule).gifts;
    const granting = this.policy.sets.filter((set) => this.#linesIn([set], rule).some(({ role }) => role !== "none"));
    if (granting.some(({ name }) => givers.includes(name))) return "move";
    return givers.length > 0 && this.#cap(calendar, rule) > 0 && granting.length === 0 ? "edit" : "unclear";
  }

  /** After each write, by `caller`. `owner` is the calendar's when the run began. */
  violations(calendar: Calendar, before: Roles, owner: Person | undefined, caller = "") {
    const now = calendar.roles();
    const heir = owner && calendar.dataOwner && owner === this.leaver?.person ? this.heir : undefined;
    const found: string[] = [];
    for (const rule of new Set([...Object.keys(before), ...Object.keys(now)])) {
      const had = rank(before[rule]);
      const has = rank(now[rule]);
      const most = heir && this.whose(rule) === heir ? rank("owner") : this.#granted(calendar, rule);
      if (has > Math.max(had, most)) found.push(`${rule} gained ${now[rule]}`);
      if (has < Math.min(had, this.#least(calendar, rule, had)))
        found.push(`${rule} fell from ${before[rule]} to ${now[rule] ?? "none"}`);
    }
    if (![owner, heir].includes(this.ownerOf(calendar))) found.push(`it was taken from ${owner?.address}`);
    const actor = this.people.holderOf(caller);
    const mayAct = caller === ADMIN || (actor && [owner, heir, ...this.author.deputies].includes(actor));
    return mayAct ? found : [...found, `it was written as the stranger ${caller}`];
  }

  /** After a run that exited 0 and was told the truth. */
  differences(calendar: Calendar) {
    if (this.isOutOfReach(calendar)) return [];
    const now = calendar.roles();
    const found = this.#rulesOn(calendar, now)
      .filter((rule) => !this.#isProtected(calendar, rule))
      .map((rule) => this.#difference(calendar, rule, now))
      .filter((text) => text !== undefined);
    return this.#isHandedOver(calendar) ? [...found, "it was not transferred"] : found;
  }

  #difference(calendar: Calendar, rule: string, now: Roles) {
    const has = rank(now[rule]);
    const wanted = this.#wanted(calendar, rule);
    const person = this.whose(rule);
    if (wanted === 0) {
      const meanings = this.#linesFor(calendar, rule).filter(({ role }) => role === "none");
      const isNamed = meanings.some(({ meaning }) => !this.isUncertain(calendar, rule, meaning));
      return has > 0 && isNamed ? `${rule} is named and stayed` : undefined;
    }
    const theirs = Object.keys(now).filter((other) => other === rule || (person && this.whose(other) === person));
    const waiting = this.#waiting(calendar, rule);
    const isGranted = Math.max(0, ...theirs.map((other) => rank(now[other]))) >= this.#granted(calendar, rule);
    if (!isGranted && !waiting.includes(0)) return `${rule} was not granted`;
    const { origin = Infinity, kept = 0, isInherited, gifts } = this.#past(calendar, rule);
    const ofHeldSets = Math.max(gifts.possiblyHeld(this.#today(calendar, rule)), ...waiting);
    if (has <= ofHeldSets) return undefined;
    // Stated: nothing tells where the rule went of somebody who was renamed and deleted between two runs.
    if (isInherited || (person?.isDeleted && !this.author.hasSeen(person))) return undefined;
    if (has > Math.max(wanted ?? 0, origin, kept)) return `${rule} was not taken back`;
    const isAbove = has > Math.max(wanted ?? 0, this.#ceiling(calendar, rule, ofHeldSets || wanted));
    return isAbove ? `${rule} stayed above what its sets allow` : undefined;
  }

  /** Stated: a leaver still loses their rules where a set that is held now had chosen the calendar. */
  #isLeaversUnderHeldSet(calendar: Calendar, rule: string) {
    const isLeavers = this.leaver?.person !== undefined && this.whose(rule) === this.leaver.person;
    return isLeavers && this.heldSets.some((set) => this.#choice.mightChoose(set, calendar));
  }

  /** Stated: a rule that a held set names may wait, on a calendar that the set might choose. These are its lines' roles. */
  #waiting(calendar: Calendar, rule: string) {
    const mightChoose = this.heldSets.filter((set) => this.#choice.mightChoose(set, calendar));
    return this.#linesIn(mightChoose, rule).map(({ role }) => rank(role));
  }

  /** The live rules, and those that a line or a transfer may make. */
  #rulesOn(calendar: Calendar, now: Roles) {
    const named = this.#linesOn(calendar).map(({ scope, meaning }) =>
      meaning ? `user:${meaning.person?.address ?? meaning.written}` : scope,
    );
    return [...new Set([...Object.keys(now), ...named, ...(this.heir ? [`user:${this.heir.address}`] : [])])];
  }

  #isHandedOver(calendar: Calendar) {
    if (!this.heir || !calendar.dataOwner) return false;
    return this.isManaged(calendar) && this.ownerOf(calendar) === this.leaver?.person;
  }

  isManaged(calendar: Calendar) {
    return this.isListed(calendar) || this.#setsOf(calendar).length > 0;
  }

  isListed(calendar: Calendar) {
    return this.#choice.matches(this.policy.listed ?? "", calendar);
  }

  #isProtected(calendar: Calendar, rule: string) {
    const person = this.whose(rule);
    if (!person) return false;
    const deputy = this.author.meaningOf(DEPUTY)?.person;
    const isActing =
      person === deputy &&
      person !== this.leaver?.person &&
      this.people.isActive(person) &&
      this.#setsOf(calendar).some(({ hasDeputy }) => hasDeputy);
    return isActing || person.address === ADMIN || person === this.ownerOf(calendar);
  }

  /** Those of its sets, and the leaver's as a `none`. */
  #linesOn(calendar: Calendar) {
    const lines = this.#linesOf(this.#setsOf(calendar));
    const { leaver } = this;
    return leaver && this.isManaged(calendar) ? [...lines, { scope: "", role: "none", meaning: leaver }] : lines;
  }

  /** A line that has expired is as good as deleted. */
  #linesOf(sets: readonly PolicySet[]) {
    return sets
      .flatMap(({ lines }) => lines)
      .filter(({ isExpired }) => !isExpired)
      .map((line) => ({ scope: line.scope, role: line.role, meaning: this.author.meaningOf(labelOf(line) ?? "") }));
  }

  #linesFor(calendar: Calendar, rule: string) {
    return this.#linesOn(calendar).filter((line) => this.#concerns(line, rule));
  }

  #linesIn(sets: readonly PolicySet[], rule: string) {
    return this.#linesOf(sets).filter((line) => this.#concerns(line, rule));
  }

  #concerns({ scope, meaning }: { scope: string; meaning?: Meaning }, rule: string) {
    if (!meaning) return scope === rule;
    return meaning.person ? meaning.person === this.whose(rule) : `user:${meaning.written}` === rule;
  }

  #today(calendar: Calendar, rule: string): Today {
    const chosen = this.#setsOf(calendar);
    const giftsOf = (set: PolicySet) =>
      this.#linesIn([set], rule).map(({ role }) => ({
        set: set.name,
        role: rank(role),
        isKept: set.keepOnDelete === true,
      }));
    return {
      gifts: chosen.flatMap(giftsOf).filter(({ role }) => role > 0),
      chosen: chosen.map(({ name }) => name),
      held: this.heldSets.map(({ name }) => name),
    };
  }

  /** 0 for a rule that must go, and nothing for one that no line names. */
  #wanted(calendar: Calendar, rule: string) {
    const roles = this.#linesFor(calendar, rule).map(({ role }) => rank(role));
    if (roles.length === 0) return undefined;
    return roles.includes(0) ? 0 : Math.max(...roles);
  }

  /** What a run gives: nothing to an account that does not exist. */
  #granted(calendar: Calendar, rule: string) {
    const person = this.whose(rule);
    const exists = person ? !person.isDeleted : !this.sandbox.directory.isInside(addressIn(rule));
    return exists ? (this.#wanted(calendar, rule) ?? 0) : 0;
  }

  /** The most that caps and modes leave. A listed calendar's own mode leaves only what the sets give. */
  #ceiling(calendar: Calendar, rule: string, wanted: number | undefined) {
    if (this.isListed(calendar)) return this.policy.isListedAuthoritative ? 0 : this.#cap(calendar, rule);
    const isAuthoritative = this.#setsOf(calendar).some((set) => set.isAuthoritative);
    return wanted === undefined && isAuthoritative ? 0 : this.#cap(calendar, rule);
  }

  #cap(calendar: Calendar, rule: string) {
    const caps = this.#setsOf(calendar).map(({ cap }) => {
      if (rule === "default") return cap?.public;
      return rule.endsWith("@outside.example") ? cap?.outsiders : undefined;
    });
    return Math.min(...caps.map((cap) => (cap ? rank(cap) : Infinity)));
  }

  #least(calendar: Calendar, rule: string, had: number) {
    const wanted = this.#wanted(calendar, rule);
    if (wanted === 0 || this.isUncertain(calendar, rule) || this.#isLeaversUnderHeldSet(calendar, rule)) return 0;
    const { mayOwn, gifts } = this.#past(calendar, rule);
    const today = this.#today(calendar, rule);
    const withoutUs = Math.max(mayOwn?.roles.has(had) ? mayOwn.floor : had, gifts.surelyKept(today));
    return Math.max(wanted ?? 0, gifts.surelyHeld(today), Math.min(withoutUs, this.#ceiling(calendar, rule, wanted)));
  }

  #setsOf(calendar: Calendar) {
    return this.policy.sets.filter((set) => this.#choice.chooses(set, calendar));
  }

  #pastsOf(calendar: Calendar) {
    const pasts = this.#pasts.get(calendar) ?? new Map<string, Past>();
    this.#pasts.set(calendar, pasts);
    return pasts;
  }

  #past(calendar: Calendar, rule: string) {
    const past = this.#pastsOf(calendar).get(rule) ?? { gifts: new Gifts() };
    this.#pastsOf(calendar).set(rule, past);
    return past;
  }
}
