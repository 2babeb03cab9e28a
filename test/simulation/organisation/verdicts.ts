/** Holds a plan's verdict on the leaver against what deleting their account would really leave and lose. */
import type { SandboxCalendar as Calendar } from "../../../provider/sandbox/calendar";
import type { Sandbox } from "../../../provider/sandbox/sandbox";
import { rank } from "../oracle";
import type { Oracle } from "./oracle";
import type { People, Person } from "./people";

/** What is left of the leaver when a run begins. */
export interface Remains {
  /** Each forbids `done` and `gone`. */
  obstacles: string[];
  /** The one status that is right, where no detail of the policy bears on it. */
  status?: string;
  mayBeGone: boolean;
  isBound: boolean;
}

export class Verdicts {
  /** The calendars that a list left out when their owner's could last be read. */
  readonly #hidden = new Set<Calendar>();

  constructor(
    private readonly sandbox: Sandbox,
    private readonly people: People,
    private readonly oracle: Oracle,
  ) {}

  beforeRun(): Remains | undefined {
    const { oracle, people } = this;
    const { leaver } = oracle;
    for (const calendar of oracle.calendars)
      if (this.sandbox.directory.unlisted.has(calendar.id)) this.#hidden.add(calendar);
    if (!leaver?.person) return undefined;
    const { person, isBound, isAlias } = leaver;
    const mayBeGone = person.isDeleted || people.holderOf(leaver.written) !== person;
    // Stated: a deleted leaver is gone even if the policy does not look at some calendar.
    const calendars = oracle.calendars.filter((calendar) => !person.isDeleted || oracle.isManaged(calendar));
    const obstacles = calendars.flatMap((calendar) => this.#obstaclesOn(calendar, person));
    const isPlain = isBound && !isAlias && this.#isClear(person, calendars);
    if (isPlain && person.isDeleted) return { obstacles, mayBeGone, isBound, status: "gone" };
    const isDone = isPlain && !mayBeGone && !oracle.isSkipped(person.calendar);
    return { obstacles, mayBeGone, isBound, status: isDone ? "done" : undefined };
  }

  /** `isClean`: the run met no trouble, and succeeded. */
  violations(remains: Remains, status: string | undefined, isClean: boolean) {
    const found = status === "done" || status === "gone" ? [...remains.obstacles] : [];
    if (status === undefined) return ["the leaver has no verdict"];
    if (status === "gone" && !remains.mayBeGone) found.push("the address is still theirs");
    if (status === "unknown" && remains.isBound) found.push("their account is known");
    if (isClean && status !== (remains.status ?? status)) found.push(`they are ${remains.status}`);
    if (isClean && status === "done") found.push(...this.#throughGroups(this.oracle.leaver!.person!));
    if (isClean)
      for (const calendar of this.#hidden) if (!this.oracle.isSkipped(calendar)) this.#hidden.delete(calendar);
    return found.map((text) => `the leaver is called ${status}, but ${text}`);
  }

  #obstaclesOn(calendar: Calendar, person: Person) {
    const { oracle } = this;
    // Stated: a calendar that Google's lists leave out is seen late.
    const isUnlisted = this.sandbox.directory.unlisted.has(calendar.id);
    if (calendar === person.calendar || isUnlisted) return [];
    if (oracle.ownerOf(calendar) === person) {
      const wasHidden = this.#hidden.has(calendar) && this.oracle.isSkipped(calendar);
      return wasHidden ? [] : [`deleting the account would destroy ${calendar.id}`];
    }
    // Stated: other users' skipped calendars keep nobody from done.
    if (this.oracle.isSkipped(calendar)) return [];
    // Stated: a secondary calendar is found through its owner, whom the lists may leave out too.
    if (this.sandbox.directory.unlisted.has(calendar.dataOwner ?? "")) return [];
    return Object.keys(calendar.roles())
      .filter((rule) => oracle.whose(rule) === person && !oracle.isUncertain(calendar, rule, oracle.leaver))
      .map((rule) => `${rule} is left on ${calendar.id}`);
  }

  /** Nothing on these calendars bears on the person and, unless they are deleted, the policy looks at everything. */
  #isClear(person: Person, calendars: readonly Calendar[]) {
    const { oracle, sandbox } = this;
    const isTheirs = (rule: string) =>
      oracle.whose(rule) === person ||
      rule === `user:${oracle.leaver?.written}` ||
      (rule.startsWith("group:") &&
        (sandbox.directory.hiddenGroups.size > 0 ||
          sandbox.directory.isMember(person.address, rule.slice("group:".length))));
    const { sets } = oracle.policy;
    const looksAtAll = sets.some(({ select, except }) => select.includes("all") && except.length === 0);
    if (!looksAtAll && !person.isDeleted) return false;
    if (sets.some(({ lines }) => lines.some(({ scope }) => scope.startsWith("group:") && isTheirs(scope))))
      return false;
    return calendars.every(
      (calendar) => calendar.dataOwner !== person.address && !Object.keys(calendar.roles()).some(isTheirs),
    );
  }

  /** After a run that succeeded with no trouble: what the leaver's groups give them beyond the whole organisation. */
  #throughGroups(person: Person) {
    if (!this.people.isActive(person)) return [];
    const found: string[] = [];
    for (const calendar of this.oracle.calendars) {
      if (calendar === person.calendar || this.oracle.isSkipped(calendar)) continue;
      const common = Math.max(rank(calendar.roleOf("domain:example.com")), rank(calendar.roleOf("default")));
      for (const [rule, role] of Object.entries(calendar.roles()))
        if (rank(role) > common && this.sandbox.directory.isMember(person.address, rule.slice("group:".length)))
          found.push(`${rule} makes them ${role} of ${calendar.id}`);
    }
    return found;
  }
}
