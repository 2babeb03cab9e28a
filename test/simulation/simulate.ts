import { createRequire } from "node:module";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { isWrite } from "../../provider/sandbox/routes";
import { Sandbox } from "../../provider/sandbox/sandbox";
import { serve } from "../../provider/sandbox/server";
import { CAL, virtualClock } from "../support/google";
import { ALIASES, GROUP, GUEST, type History, historyOf, MEMBERS, type Step } from "./history";
import { EXTERNAL_LIMIT, Oracle } from "./oracle";

const QUIET = { faults: [], conflicts: 0, collidesAt: -1, losesState: false };
const NAMED_CAUSE =
  /Write \S+ instead|Google stored \w+ for|a group needs group:|external sharing limit|Still waiting to lose access/;

/** The compiled product in `dist`, which may be a copy that was broken on purpose. */
export function loadProduct(dist: string) {
  const modules = ["google/client", "policy/load", "reconcile/plan-all", "reconcile/apply", "reconcile/stored"];
  return Object.assign({}, ...modules.map((name) => createRequire(import.meta.url)(join(dist, name))));
}

/** Plays one seeded history, then a quiet run. */
export async function simulate(product: any, seed: number) {
  const history = historyOf(seed);
  const world = new World(product, history);
  const server = await serve(world.sandbox);
  try {
    for (const step of history.steps) {
      world.edit(step);
      await world.run(server.url, step);
      if (step.runsTwice) await world.run(server.url, QUIET);
    }
    const hasConverged = await world.settle(server.url);
    return {
      violations: world.violations.map((text) => `seed ${seed}: ${text}`),
      hasConverged,
      writes: world.sandbox.writes.length,
    };
  } finally {
    await server.close();
  }
}

class World {
  readonly sandbox = new Sandbox();
  readonly violations: string[] = [];
  readonly #clock = virtualClock();
  readonly #oracle: Oracle;
  readonly #calendar;
  #state: object | undefined;

  constructor(
    private readonly product: any,
    { switches }: History,
  ) {
    const { sandbox } = this;
    this.#oracle = new Oracle(switches);
    Object.assign(sandbox.switches, switches);
    sandbox.now = this.#clock.now;
    sandbox.directory.externalLimit = EXTERNAL_LIMIT;
    sandbox.directory.groups.set(GROUP, MEMBERS);
    for (const [alias, primary] of Object.entries(ALIASES)) sandbox.directory.aliases.set(alias, primary);
    this.#calendar = sandbox.addCalendar(
      CAL,
      { "user:admin@example.com": "owner" },
      { dataOwner: "founder@example.com" },
    );
  }

  edit({ written, deleted, byHand, isAdditive }: Step) {
    const oracle = this.#oracle;
    this.#clock.advance(this.sandbox.lagMs);
    for (const scope of deleted) oracle.lines.delete(scope);
    for (const { scope, role } of written) oracle.lines.set(scope, role);
    oracle.isAdditive = isAdditive;
    for (const { scope, role } of byHand) {
      this.#calendar.set(scope, scope === GUEST && role !== "none" ? EXTERNAL_LIMIT : role);
      oracle.mustRevoke.delete(scope);
    }
  }

  /** One `pulumi up`: read, plan, guard, apply and store, with the promises checked after each write. */
  async run(endpoint: string, trouble: Pick<Step, keyof typeof QUIET>) {
    const { sandbox, product } = this;
    const oracle = this.#oracle;
    const before = this.#calendar.roles();
    const run = this.#disturb(trouble);
    sandbox.onDone = ({ method }) => {
      if (isWrite(method)) this.violations.push(...oracle.violations(before, this.#calendar.roles(), run));
    };
    const client = new product.CalendarClient({ endpoint }, { clock: this.#clock });
    const [draft] = product.jobsOf(product.policyFromObject(this.#policy(), "policy"));
    const planned = await product.readAndPlan(client, {
      ...draft,
      memory: this.#state && product.memoryFrom(this.#state),
    });
    const { job, existing, plan } = planned;
    this.violations.push(
      ...product.guardAll([planned], { allowRemovals: 99 }).refusals.map(({ message }: any) => message),
    );
    if (!existing) return { changes: [], failures: plan.errors };

    const { memory, failures } = await product.applyPlan(client, { ...job, existing }, plan, {});
    const isUntroubled = !run.hasFailedWrite && !run.hasLostWrite && sandbox.switches.readAfterWrite === "immediate";
    if (isUntroubled && trouble.faults.length === 0)
      this.violations.push(...oracle.notPutBack(before, this.#calendar.roles()));
    if (sandbox.mails.length > 0) this.violations.push("somebody was mailed");
    if (!trouble.losesState)
      this.#state = JSON.parse(
        JSON.stringify(product.toOutputs(product.toInputs(job.desired, job.guards.removals), memory)),
      );

    const isFinished = failures.length === 0 && !trouble.losesState && !run.hasLostWrite;
    if (isFinished) oracle.mayRevoke.clear();
    if (isFinished || run.hasLostWrite) oracle.mustRevoke.clear();
    for (const [scope, role] of oracle.lines) {
      if (role === "none" || role === "expired") continue;
      oracle.mayRevoke.add(oracle.ruleOf(scope));
      if (isFinished) oracle.mustRevoke.add(scope);
    }
    return { changes: plan.changes, failures: failures as string[] };
  }

  /** With nothing in the way, a run converges or names a cause that the policy really has, and then nothing moves. */
  async settle(endpoint: string) {
    const quietRun = () => {
      this.#clock.advance(this.sandbox.lagMs);
      return this.run(endpoint, QUIET);
    };
    const { failures } = await quietRun();
    const roles = this.#calendar.roles();
    if (failures.length === 0)
      this.violations.push(...this.#oracle.differences(roles).map((rule) => `${rule} did not converge`));
    const unexplained = failures.filter((failure: string) => !this.#oracle.hasObstacle || !NAMED_CAUSE.test(failure));
    this.violations.push(...unexplained.map((failure: string) => `a quiet run failed: ${failure}`));
    const { changes } = await quietRun();
    if (failures.length === 0 && changes.length > 0)
      this.violations.push("the plan after a successful apply is not empty");
    if (!isDeepStrictEqual(this.#calendar.roles(), roles))
      this.violations.push("a second quiet run changed the rules again");
    return failures.length === 0;
  }

  #disturb({ faults, conflicts, collidesAt }: Pick<Step, keyof typeof QUIET>) {
    const { sandbox } = this;
    const calendar = this.#calendar;
    const earlierWrites = sandbox.writes.length;
    let conflictsLeft = conflicts;
    const isFault = ({ method, status }: any) => method !== "list" && (status === 0 || status >= 400);
    const start = sandbox.requests.length;
    const run = {
      hasLostWrite: false,
      get hasFailedWrite() {
        return faults.some(({ kind }) => kind === "html-200") || sandbox.requests.slice(start, -1).some(isFault);
      },
    };
    sandbox.faults.clear();
    for (const fault of faults) sandbox.faults.add(fault);
    sandbox.onRequest = ({ method, ruleId }) => {
      const collides = isWrite(method) && sandbox.writes.length - earlierWrites === collidesAt;
      calendar.writesUnderWay = Number(collides);
      run.hasLostWrite ||= collides && sandbox.switches.concurrentWrites === "lost";
      if (method === "update" && conflictsLeft-- > 0) calendar.set(ruleId, calendar.roleOf(ruleId));
    };
    return run;
  }

  #policy() {
    const roles: Record<string, object[]> = {};
    for (const [scope, role] of this.#oracle.lines) {
      const key = role === "expired" ? "reader" : role;
      roles[key] = [
        ...(roles[key] ?? []),
        { who: scope === "default" ? "public" : scope, until: role === "expired" ? "2020-01-01" : undefined },
      ];
    }
    const mode = this.#oracle.isAdditive ? "additive" : "authoritative";
    return {
      guards: { public: "reader" },
      calendars: { [CAL]: { mode, ignore: "bot@*", actAs: "admin@example.com", ...roles } },
    };
  }
}
