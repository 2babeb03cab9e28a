/**
 * One preview or update, from its first review on. Its plan grows with each batch that the program declares, and with
 * each deletion that becomes certain. Only the approved plan is written.
 */

import { isDeepStrictEqual } from "node:util";
import { keyOf } from "../../acl/holding";
import type { Job } from "../../acl/jobs";
import { idOf, isDeclared } from "../../acl/jobs";
import type { Plan, Refusal } from "../../acl/model";
import type { Part } from "../../acl/part";
import { UserError } from "../../input/errors";
import { withPoliciesRenamed } from "../../organisation/bind";
import type { PlanOptions } from "../../reconcile/plan";
import { makePlan } from "../../reconcile/plan";
import type { Memory } from "../../reconcile/read/memory";
import type { Copy } from "../../state/copies";
import { holdingIn, versionOf } from "../../state/copies";
import type { StackState } from "../../state/stack-export";
import type { Batch, Declaration } from "../batch";
import { Approval } from "./approval";
import { Declarations } from "./declarations";
import type { StackName } from "./own-stack";
import type { Progress } from "./progress";

export const NOT_APPROVED = "This run has no approved plan, so nothing is written.";

/** `held`: a calendar cannot be read, and the program gives nothing new on it. */
export type FailureKind = "held" | "change";

export class Run {
  /** The kinds of the failures that are said already, and fail the run only at its end. */
  readonly deferred = new Set<FailureKind>();
  /** The plan as it was last announced. */
  shown?: Plan;
  /** Set by the last review. */
  ending?: { lastWords?: string; refusals: readonly Refusal[] };
  /** Rises with each review, and stamps whatever is stored under it. */
  revision: number;
  readonly #versions: Set<string>;
  #approval?: Approval;
  #hasNews = true;
  /** Keys of the copies whose resources the engine deletes. */
  readonly #deleted = new Set<string>();

  constructor(
    readonly stack: StackName,
    public state: StackState,
    readonly progress: Progress,
    readonly memory: Memory,
    private readonly options: Pick<PlanOptions, "overrides" | "tell">,
  ) {
    this.revision = state.revision;
    this.#versions = new Set(state.copies.map(versionOf));
  }

  get approval(): Approval {
    if (!this.#approval) throw new UserError(NOT_APPROVED);
    return this.#approval;
  }

  /** No resource will store these copies again or delete them, so they go on as notes. */
  inherit(copies: readonly Copy[]): void {
    if (copies.length === 0) return;
    const versions = new Set(copies.map(versionOf));
    const exported = new Map(this.state.copies.map((copy) => [versionOf(copy), copy]));
    const notes = copies.map((copy): Copy => {
      const revision = Math.max(copy.revision, 1);
      return { ...copy, policy: exported.get(versionOf(copy))?.policy, keeper: "notes", revision };
    });
    this.state = {
      ...this.state,
      copies: [...this.state.copies.filter((copy) => !versions.has(versionOf(copy))), ...notes],
    };
    this.#hasNews = true;
  }

  /** Its refusals are the caller's to weigh. `deleted` are copies whose resources the engine deletes. */
  approve(approval: Approval, deleted: readonly Copy[] = []): void {
    this.#approval = approval;
    for (const copy of deleted) this.#deleted.add(keyOf(copy));
  }

  /**
   * The plan with this batch in it. A declaration is postponed if it has errors while something that it depends on is
   * unfinished: that may be the rule that lets us in, or what makes the group that it names.
   */
  async planBatch(batch: Batch): Promise<{ approval: Approval; postponed: Declaration[] }> {
    const before = this.#approval?.declarations ?? new Declarations();
    const isSame =
      batch.declarations.length === 0 &&
      isDeepStrictEqual([batch.claims, batch.lookUps ?? []], [before.claims, before.lookUps]) &&
      !this.#hasNews;
    if (this.#approval && isSame) return { approval: this.#approval, postponed: [] };
    this.#hasNews = false;
    const planWithout = (postponed: readonly Declaration[]): Promise<Approval> =>
      this.#plan(before.with(batch, postponed), [], this.progress.settled);
    const doubtful = batch.declarations.filter(({ mayPostpone }) => mayPostpone);
    const approval = await planWithout([]).catch((error: unknown) => {
      if (error instanceof UserError && doubtful.length > 0) return undefined;
      throw error;
    });
    const failed = [...(approval?.plan.parts.values() ?? [])].filter(({ plan }) => plan.errors.length > 0);
    const postponed = doubtful.filter((one) => !approval || failed.some(({ job }) => isOf(one, job)));
    if (approval && postponed.length === 0) return { approval, postponed };
    const rest = await planWithout(postponed);
    for (const { plan } of failed) this.memory.forget(plan.calendarId);
    return { approval: rest, postponed };
  }

  /** The plan with these copies' resources deleted. What is declared stays as it is, so a preview gets the update's id. */
  planDeleting(copies: readonly Copy[], base: Approval = this.approval): Promise<Approval> {
    const declared = [...base.plan.parts.values()].filter(({ job }) => isDeclared(job));
    const settled = new Map([...declared, ...this.progress.settled].map((part) => [idOf(part.job), part]));
    return this.#plan(base.declarations, copies, [...settled.values()]);
  }

  /** The state that was exported must be the one that the engine works on. */
  expectStored(copy: Copy): void {
    if (this.#versions.has(versionOf(copy))) return;
    throw new UserError(
      `${copy.calendarId}: pulumi stack export did not show this resource, so the plan was made from another ` +
        "state. Run pulumi in the folder of Pulumi.yaml.",
    );
  }

  async #plan(declarations: Declarations, deleting: readonly Copy[], settled: readonly Part[]): Promise<Approval> {
    const { state, memory, options } = this;
    const copies = declarations.latestOf(state.copies);
    const deleted = new Set([...this.#deleted, ...deleting.map(keyOf)]);
    const isHeld = (copy: Copy): boolean => !deleted.has(keyOf(copy)) && declarations.fateOf(copy) !== "dropped";
    const holdings = Array.from(copies.values(), (copy) => holdingIn(copy, isHeld(copy)));
    const { declared, intents } = declarations;
    const bindings = withPoliciesRenamed(state.bindings, (policy) => declarations.policyNow({ policy }) ?? policy);
    const plan = await makePlan(
      memory.reader,
      { declared, intents, holdings, places: state.places, bindings, settled },
      { ...options, memory },
    );
    plan.refusals.push(...declarations.guardClaims(plan));
    const heldKeys = new Set(holdings.filter((holding) => holding.isHeld).map(keyOf));
    return new Approval(plan, declarations, copies, heldKeys);
  }
}

function isOf({ declared, policies }: Declaration, job: Job): boolean {
  if (job.policy !== undefined) return isDeclared(job) && policies[0] === job.policy;
  return declared.some((item) => item.resource === job.resource);
}
