/** Plans one policy against a stack's state, as the provider would. */

import type { RunPlan } from "../acl/guard-run";
import { UserError } from "../input/errors";
import type { Policy } from "../policy/policy";
import { declaredBy, intentsOf } from "../policy/policy";
import { attribute } from "../reconcile/attribute";
import type { PlanOptions, PlanRequest } from "../reconcile/plan";
import { makePlan } from "../reconcile/plan";
import { makePlanSince } from "../reconcile/plan-since";
import { Memory } from "../reconcile/read/memory";
import { holdingIn, inGroupThatStays, latestCopies } from "../state/copies";
import { LEFTOVERS } from "../state/formats";
import type { StackState } from "../state/stack-export";
import { connect } from "./connect";
import { note } from "./output";
import { readState, type StateSource } from "./read-state";

const ENCRYPTED =
  "Part of the state is encrypted, so revocations that only that part knows of are missing. Export it with --show-secrets, which needs the stack's key.";

export interface StateOptions extends StateSource {
  /** That of the policy's `SharingPolicy`. */
  name?: string;
}

interface PolicyOptions extends PlanOptions {
  /** Unix milliseconds. Only the calendars that the audit log names since then are read. */
  since?: number;
}

export type Planner = (policy: Policy, options?: PolicyOptions) => Promise<RunPlan>;

export async function planPolicy(policy: Policy, source: StateOptions, options?: PolicyOptions): Promise<RunPlan> {
  return (await plannerFor(source))(policy, options);
}

/** The state is read once, for any number of plans. */
export async function plannerFor(source: StateOptions, read = readState): Promise<Planner> {
  const state = await read(source);
  return async (policy, { since, memory = new Memory(connect()), ...given } = {}) => {
    const request = requestFor(policy, state, source.name);
    const options = { tell: note, memory, ...given };
    const plan =
      since === undefined
        ? await makePlan(memory.reader, request, options)
        : await makePlanSince(memory, request, since, options);
    if (state.isIncomplete) plan.warnings.push(ENCRYPTED);
    plan.warnings.push(...warnOfName(source.name, state));
    return attribute(memory, plan);
  };
}

function warnOfName(name: string | undefined, state: StackState): string[] {
  const stored = [...policiesIn(state)];
  if (name === undefined || stored.length === 0 || stored.includes(name)) return [];
  return [`The state has no policy "${name}", so this one is planned as new. It has: ${stored.join(", ")}.`];
}

function policiesIn({ copies, groups }: StackState): Set<string> {
  const names = [...copies.filter(({ ruleScope }) => !ruleScope).map(({ policy }) => policy), ...groups];
  return new Set(names.filter((name): name is string => name !== undefined && name !== LEFTOVERS));
}

/** We see one policy and not the program, so all else in the state is taken to be still declared. */
function requestFor(policy: Policy, state: StackState, givenName?: string): PlanRequest {
  const { copies, places, bindings } = state;
  const ours = givenName === undefined ? storedNamesOf(policy, state) : new Set([givenName]);
  const [name] = ours;
  const holdings = [...latestCopies(copies).values()]
    .map((copy) => (policy.sets.length > 0 && copy.resource?.group === name ? inGroupThatStays(copy) : copy))
    .map((copy) => holdingIn(copy, !ours.has(copy.policy) || copy.resource?.isProtected === true));
  return {
    declared: declaredBy(policy, name),
    intents: intentsOf(policy, name),
    holdings,
    places,
    bindings,
  };
}

/** A stored policy is this one if they share a listed calendar, if the stack has no other, or if it alone has sets too. */
function storedNamesOf(policy: Policy, state: StackState): Set<string | undefined> {
  const { copies, groups } = state;
  const ids = new Set(policy.calendars.map(({ calendarId }) => calendarId));
  const calendars = copies.filter(({ policy, ruleScope }) => policy !== undefined && ruleScope === undefined);
  const withSets = groups.filter((group) => group !== LEFTOVERS);
  const all = policiesIn(state);
  if (all.size <= 1) return all;
  const sharing = calendars.filter(({ calendarId }) => ids.has(calendarId));
  if (sharing.length > 0 || policy.sets.length === 0) return new Set(sharing.map(({ policy }) => policy));
  if (withSets.length <= 1) return new Set(withSets);
  throw new UserError(
    `The state has several policies with sets: ${withSets.join(", ")}. Say which one this is, with --name.`,
  );
}
