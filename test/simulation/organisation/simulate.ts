/** Histories of an organisation: sets and caps, joiners, movers and leavers, and a Directory that leaves things out. */

import { setImmediate } from "node:timers/promises";
import type { SandboxCalendar } from "../../../provider/sandbox/calendar";
import { isWrite } from "../../../provider/sandbox/routes";
import type { Sandbox } from "../../../provider/sandbox/sandbox";
import { virtualClock } from "../../support/google";
import { Engine } from "../engine";
import { rank } from "../oracle";
import { play } from "../play";
import type { Product } from "../product";
import type { Wire } from "../wire";
import { Author } from "./author";
import { playEpilogue } from "./epilogues";
import { Events } from "./events";
import { limitJudge, namingViolations } from "./held";
import {
  type Accounts,
  ADMIN,
  ALIAS,
  accountsOf,
  DEPUTY,
  historyOf,
  INNER,
  ROOM,
  SECONDARY,
  type Sets,
  STAFF,
  type Step,
  SUCCESSOR,
  TEAM,
  UNITS,
} from "./history";
import { Oracle } from "./oracle";
import { People } from "./people";
import { labelsIn, type PolicySet, withoutDoubtfulSelectors, written } from "./policy";
import { Refusals } from "./refusals";
import { afflict, CREW, RELATIVES, type Troubles, troublesOf, withTypos } from "./troubles";
import { Verdicts } from "./verdicts";

const QUIET: Step["trouble"] = { unlisted: [], faults: [], killedAfter: Infinity, continueOnError: true };
const NAMED_CAUSE =
  /does not exist in the organisation|Still waiting|Could not transfer|Stays the owner|Cannot read its sharing|Some changes have failed/;
const INCOMPLETE = /^The run is incomplete/;
const EVERYTHING: Sets[number] = { select: ["all"], except: [], lines: [], isAuthoritative: false, cap: undefined };

export function simulate(product: Product, seed: number, wire: Wire) {
  return playHistory(product, seed, wire, "plain");
}

/** The same histories, in which people are also renamed and their addresses change hands. */
export function simulateAccounts(product: Product, seed: number, wire: Wire) {
  return playHistory(product, seed, wire, "accounts");
}

/** The same histories, with troubles that begin and end, and sets that overlap, keep their work and expire. */
export function simulateTroubles(product: Product, seed: number, wire: Wire) {
  return playHistory(product, seed, wire, "troubles");
}

function playHistory(product: Product, seed: number, wire: Wire, kind: "plain" | "accounts" | "troubles") {
  const { switches, steps } = historyOf(seed);
  const accounts = kind === "accounts" ? accountsOf(seed, steps.length) : [];
  const troubles = kind === "troubles" ? troublesOf(seed, steps.length) : undefined;
  Object.assign(product.clock, virtualClock());
  const whole = steps.map((step, index) => ({ ...step, accounts: accounts[index], troubles: troubles?.steps[index] }));
  return play(seed, wire, whole, (sandbox, endpoint) => {
    Object.assign(sandbox.switches, switches);
    const engine = new Engine(product);
    const world = new World(sandbox, engine, endpoint, kind === "accounts", troubles?.endsInDestroy);
    if (kind === "accounts") world.epilogue = () => playEpilogue(seed, sandbox, engine, endpoint);
    return world;
  });
}

interface RunOptions {
  rebind?: string[];
  /** Whether the limit on removals is in force. */
  isGuarded?: boolean;
  isDestroy?: boolean;
}

class World {
  readonly violations: string[] = [];
  epilogue?: () => Promise<string[]>;
  readonly #people: People;
  readonly #author: Author;
  readonly #refusals: Refusals;
  readonly #oracle: Oracle;
  readonly #verdicts: Verdicts;
  readonly #events: Events;
  #sets: Sets = [];
  /** The policy's sets without their typos, in a history with troubles. */
  #mended?: PolicySet[];
  readonly #everListed = new Set<SandboxCalendar>();

  constructor(
    private readonly sandbox: Sandbox,
    private readonly engine: Engine,
    private readonly endpoint: string,
    hasDeputy: boolean,
    private readonly endsInDestroy = false,
  ) {
    const { directory } = sandbox;
    const people = new People(sandbox);
    this.#people = people;
    this.#author = new Author(people);
    this.#refusals = new Refusals(sandbox);
    this.#oracle = new Oracle(sandbox, people, this.#author, this.#refusals);
    this.#verdicts = new Verdicts(sandbox, people, this.#oracle);
    this.#events = new Events(sandbox, people, this.#oracle);
    directory.domains.add("branch.example");
    for (const unit of UNITS) directory.units.add(unit);
    for (const address of [ADMIN, SUCCESSOR, ALIAS[1]]) people.hire(address);
    for (const [i, address] of [STAFF[0]!, STAFF[1]!, STAFF[3]!].entries()) people.hire(address, UNITS[i]);
    if (hasDeputy) people.hire(DEPUTY);
    people.addAlias(ALIAS[0], people.called(ALIAS[1])!);
    directory.groups.set(TEAM, [STAFF[0]!, INNER]).set(INNER, [STAFF[1]!]);
    sandbox.addRoom(ROOM, "Room", "Head Office");
    for (const [i, id] of SECONDARY.entries()) sandbox.addCalendar(id, {}, { dataOwner: STAFF[i] });
  }

  async play(step: Step & { accounts?: Accounts; troubles?: Troubles }) {
    const { accounts, troubles } = step;
    for (const event of step.events) this.#events.happen(event);
    for (const change of accounts?.changes ?? []) this.#events.changeAccount(change);
    for (const share of [...step.byHand, ...(accounts?.byHand ?? [])]) this.#events.shareByHand(share);
    this.#editPolicy(step, accounts);
    if (troubles) this.#trouble(troubles);
    const trouble = troubles?.isCalm ? { ...QUIET, continueOnError: step.trouble.continueOnError } : step.trouble;
    await this.run(trouble, { rebind: accounts?.rebind, isGuarded: troubles?.isGuarded });
  }

  #trouble({ sets, ailments, hasOtherSets, listed = "", sharer }: Troubles) {
    const { policy } = this.#oracle;
    afflict(this.sandbox, ailments);
    if (sharer) for (const scope of RELATIVES) this.#events.shareByHand({ calendarId: sharer, scope, role: "writer" });
    this.#mended = [...(hasOtherSets ? policy.sets : []), ...sets];
    policy.sets = withTypos(this.#mended, ailments);
    if (this.sandbox.calendars.has(listed)) Object.assign(policy, { listed, isListedAuthoritative: true });
  }

  #editPolicy({ sets, listed = "", leaver }: Step, accounts?: Accounts) {
    const old = this.#oracle.policy;
    this.#sets = sets ?? this.#sets;
    const all = [...this.#sets, ...(accounts?.selectsAll ? [EVERYTHING] : [])];
    const kept = accounts?.keepsListed && STAFF.includes(old.listed ?? "") ? old.listed : undefined;
    this.#oracle.policy = {
      sets: all.map((set, index) => ({ ...set, name: `set${index}`, hasDeputy: index === 0 && accounts?.hasDeputy })),
      leaver: leaver ?? accounts?.leaver ?? old.leaver,
      listed: this.#people.called(listed) || this.sandbox.calendars.has(listed) ? listed : kept,
    };
  }

  async run(trouble: Step["trouble"], { rebind = [], isGuarded = false, isDestroy = false }: RunOptions = {}) {
    const { sandbox, engine, endpoint } = this;
    const oracle = this.#oracle;
    const author = this.#author;
    this.#refusals.beforeRun();
    author.write(labelsIn(oracle.policy), rebind);
    // The group that is made anew is the one that its sets mean.
    author.rebinds.push(CREW);
    oracle.policy = withoutDoubtfulSelectors(oracle.policy, author);
    const deputy = author.meaningOf(DEPUTY)?.person;
    if (deputy && !deputy.isDeleted) sandbox.directory.superAdmins.add(deputy.address);
    sandbox.directory.unlisted.clear();
    for (const id of trouble.unlisted) sandbox.directory.unlisted.add(this.#people.called(id)?.address ?? id);
    sandbox.faults.clear();
    for (const fault of trouble.faults) sandbox.faults.add(fault);

    const before = this.#snapshot();
    const remains = this.#verdicts.beforeRun();
    const isCalm = trouble.faults.length + trouble.unlisted.length === 0 && trouble.killedAfter === Infinity;
    for (const calendar of oracle.calendars) if (oracle.isListed(calendar)) this.#everListed.add(calendar);
    const ofSets = oracle.calendars.filter((calendar) => !this.#everListed.has(calendar));
    // Stated: sets cannot find a suspended user's secondary calendar, listed or not, until it has been transferred.
    const inReach = oracle.calendars.filter((one) => !(oracle.isListed(one) && oracle.isOutOfReach(one)));
    // Stated: no set reaches a new holder's calendar while a renamed user's is listed under the same address.
    const listed = author.meaningOf(oracle.policy.listed ?? "");
    const shadowed = listed?.person?.isDeleted === false ? this.#people.holderOf(listed.written) : undefined;
    const reached = inReach.filter((one) => shadowed === listed?.person || one !== shadowed?.calendar);
    const judgeLimits = isGuarded && isCalm ? limitJudge(ofSets, oracle) : undefined;
    const watch = this.#watchWrites(trouble.killedAfter, isDestroy);
    const policy = written(oracle.policy, author);
    const isKilled = () => watch.writes > trouble.killedAfter;
    const command = { ...trouble, endpoint, actAs: "", allowRemovals: !isGuarded, rebind: author.rebinds, isKilled };
    await (isDestroy ? engine.destroy(command) : engine.up({ policy }, command));
    // A real run's process ends with it, so what it had begun to ask must not meet the next run's faults.
    for (let asked = 0; asked < sandbox.requests.length; await setImmediate()) asked = sandbox.requests.length;

    // A held part delays nothing else. But a fault may hold a part of which the oracle does not know.
    const failures = engine.errors.filter((error) => trouble.faults.length > 0 || !INCOMPLETE.test(error));
    const leaver = oracle.policy.leaver?.who;
    const isAsking = author.isFreedAddress(leaver) && engine.plan?.troubles.some(({ name }: any) => name === leaver);
    const isComplete = failures.length === 0 && !isKilled() && trouble.unlisted.length === 0 && !isAsking;
    if (judgeLimits && engine.plan) this.violations.push(...judgeLimits(engine));
    if (isCalm && !(isGuarded && engine.plan?.refusals.length > 0)) this.#judgeCalmRun(failures);
    for (const calendar of oracle.calendars)
      oracle.afterRun(calendar, isComplete && trouble.faults.length === 0 && reached.includes(calendar));
    for (const calendar of isComplete ? reached : [])
      this.violations.push(...oracle.differences(calendar).map((text) => `${calendar.id}: ${text}`));
    const verdict = engine.plan?.leavers?.[0];
    if (remains && engine.hasStoredReview)
      this.violations.push(
        ...this.#verdicts.violations(remains, verdict?.status, isCalm && engine.errors.length === 0),
      );
    if (engine.hasStoredReview && isCalm && author.isAmbiguousLeaver(leaver) && verdict?.status !== "open")
      this.violations.push(`the leaver is called ${verdict?.status}, but their address has changed hands`);
    if (engine.hasStoredReview) author.stored(leaver, this.#refusals.users);
    if (process.env.SIMULATION_TRACE) {
      const { errors } = engine;
      const writes = watch.log;
      console.log(
        JSON.stringify({
          trouble,
          policy,
          rebind: author.rebinds,
          before,
          writes,
          verdict,
          troubles: engine.plan?.troubles,
          skipped: engine.plan?.skipped,
          stored: engine.stored.copies,
          errors,
          violations: this.violations,
        }),
      );
    }
    return { writes: watch.writes, errors: engine.errors };
  }

  /** With the truth told and nothing in the way, a run fails only of a cause that the history has, and names what it holds. */
  #judgeCalmRun(failures: readonly string[]) {
    const causes = this.#causes();
    const unexplained = failures.filter((error) => !causes.some((cause) => cause.test(error)));
    this.violations.push(...unexplained.map((error) => `a quiet run failed: ${error}`));
    if (this.engine.hasStoredReview) this.violations.push(...namingViolations(this.sandbox, this.#oracle, this.engine));
  }

  /** Judges each write as it lands. */
  #watchWrites(killedAfter: number, isDestroy: boolean) {
    const { sandbox, engine } = this;
    const oracle = this.#oracle;
    const start = new Map(oracle.calendars.map((one) => [one, { roles: one.roles(), owner: oracle.ownerOf(one) }]));
    const latest = new Map([...start].map(([calendar, { roles }]) => [calendar, roles]));
    for (const [calendar, roles] of latest) oracle.beforeRun(calendar, roles);
    const watch = { writes: 0, log: [] as string[] };
    sandbox.onDone = ({ method, calendarId, ruleId, caller }) => {
      if (!isWrite(method)) return;
      const calendar = sandbox.calendars.get(calendarId)!;
      const { roles, owner } = start.get(calendar)!;
      const planned = engine.plan?.calendars.find((one: any) => one.calendarId === calendarId);
      const isAnnounced =
        method === "transfer" ? planned?.transfer : planned?.changes.some(({ scope }: any) => scope === ruleId);
      const found = oracle.violations(calendar, roles, owner, caller);
      if (!isAnnounced && !isDestroy) found.push(`${method} ${ruleId} was written unannounced`);
      this.violations.push(...found.map((text) => `${calendar.id}: ${text}`));
      const now = calendar.roles();
      oracle.wrote(calendar, ruleId, rank(latest.get(calendar)![ruleId]), rank(now[ruleId]));
      latest.set(calendar, now);
      watch.log.push(`${caller}: ${method} ${calendarId} ${ruleId} ${now[ruleId] ?? ""}`);
      if (++watch.writes <= killedAfter) return;
      sandbox.faults.clear();
      sandbox.faults.add({ kind: "insufficientPermissions", times: Infinity });
    };
    return watch;
  }

  #snapshot() {
    if (!process.env.SIMULATION_TRACE) return undefined;
    const { directory } = this.sandbox;
    return structuredClone({
      users: [...directory.users].map(([address, user]) => ({ address, id: directory.idOf(address), ...user })),
      aliases: [...directory.aliases],
      groups: [...directory.groups],
      hidden: [...directory.hiddenGroups],
      disabled: [...this.sandbox.accounts.disabled.keys()],
      calendars: this.#oracle.calendars.map((one) => [one.id, one.dataOwner, one.roles()]),
    });
  }

  /** What a quiet run may fail of, in this history. */
  #causes() {
    const { policy, heir } = this.#oracle;
    const causes = [NAMED_CAUSE];
    if (policy.leaver?.hasSuccessor && !heir) causes.push(/Cannot transfer|successor/);
    const hasSuspended = [...this.sandbox.directory.users.values()].some(({ suspended }) => suspended);
    if (hasSuspended && policy.sets.length === 0) causes.push(/cannot be taken back and stays due/);
    const listed = this.#author.meaningOf(policy.listed ?? "");
    const holder = this.#people.holderOf(listed?.written ?? "");
    if (holder && holder !== listed?.person) causes.push(/lists a renamed user's calendar under the same address/);
    return causes;
  }

  /** Once the troubles have ended, a run converges or names its cause, and the next has nothing to do. */
  async settle() {
    if (this.#mended) {
      afflict(this.sandbox, []);
      this.#oracle.policy.sets = this.#mended;
    }
    const { errors } = await this.run(QUIET);
    const resources = () => [...this.engine.state.values()].filter(({ external }) => !external);
    // Stated: while a part is held, the sets' resource is updated in every run.
    const state = () => errors.length === 0 && JSON.stringify(resources().map(({ outputs }) => outputs));
    const before = state();
    const { writes } = await this.run(QUIET);
    if (errors.every((error) => INCOMPLETE.test(error)) && (writes > 0 || state() !== before))
      this.violations.push("the run after a successful one was not empty");
    if (this.epilogue) this.violations.push(...(await this.epilogue()));
    if (this.endsInDestroy) {
      this.#oracle.policy = { sets: [] };
      await this.run(QUIET, { isDestroy: true });
    }
    return errors.length === 0;
  }
}
