/** What the program has said so far, and what follows from that for each copy in the state. Absence is not deletion. */

import { describeRivals } from "../../acl/conflicts";
import type { RunPlan } from "../../acl/guard-run";
import { guardRule } from "../../acl/guard-run";
import { keyOf } from "../../acl/holding";
import type { Declared } from "../../acl/jobs";
import { isDeclared, keyOfDeclared, ledgerOfLine } from "../../acl/jobs";
import { EMPTY_LEDGER } from "../../acl/ledger";
import type { Refusal } from "../../acl/model";
import { DEFAULT_GUARDS } from "../../acl/model";
import type { Scope } from "../../acl/scope";
import type { Intent } from "../../organisation/intent";
import type { Copy } from "../../state/copies";
import { inGroupThatStays, latestCopies } from "../../state/copies";
import type { Batch, Claim, Declaration, Declarer } from "../batch";

/**
 * For a copy that nothing declares:
 * - `dropped`: its policy or resource is declared, and no longer names it. Only these are planned at once.
 * - `claimed`: a resource that is still to be declared has it, or wants it.
 * - `absent`: nothing has spoken of it. If the program ends so, the engine deletes it.
 * - `deleted-with`: the same, but the engine may do that without asking us.
 * - `given-up`: its resource has become a look-up, so the engine forgets it without asking us.
 * - `protected`: the engine refuses to delete it.
 */
export type Fate = "dropped" | "claimed" | "absent" | "deleted-with" | "given-up" | "protected";

export class Declarations {
  readonly declared: readonly Declared[];
  readonly intents: readonly Intent[];
  readonly #byKey: Map<string, Declared[]>;
  readonly #ofDeclared: Names;
  readonly #ofClaims: Names;
  readonly #claimsByKey: Map<string, Claim>;
  readonly #rulesByCalendar: Map<string, Claim["targets"]>;

  constructor(
    readonly all: readonly Declaration[] = [],
    readonly claims: readonly Claim[] = [],
    readonly lookUps: readonly string[] = [],
  ) {
    this.declared = all.flatMap(({ declared }) => declared);
    this.intents = all.flatMap(({ intents }) => intents);
    this.#byKey = Map.groupBy(this.declared, keyOfDeclared);
    this.#ofDeclared = namesIn(all);
    this.#ofClaims = namesIn(claims);
    this.#claimsByKey = new Map(claims.flatMap((claim) => claim.targets.map((target) => [keyOf(target), claim])));
    const rules = [...all.map(claimOf), ...claims]
      .filter(({ mayStay }) => !mayStay)
      .flatMap(({ targets }) => targets)
      .filter(({ ruleScope }) => ruleScope);
    this.#rulesByCalendar = Map.groupBy(rules, ({ calendarId }) => calendarId);
  }

  /** With a batch, less those of its declarations that are to come again. */
  with({ declarations, claims, lookUps = [] }: Batch, postponed: readonly Declaration[] = []): Declarations {
    const accepted = declarations.filter((declaration) => !postponed.includes(declaration));
    return new Declarations([...this.all, ...accepted], [...claims, ...postponed.map(claimOf)], lookUps);
  }

  of(key: string): Declared[] {
    return this.#byKey.get(key) ?? [];
  }

  /** The scopes of the `AclRule`s on a calendar that are declared or claimed, and whose deletion would revoke. */
  rulesOn(calendarId: string): Scope[] {
    return this.#rulesByCalendar.get(calendarId)?.map(({ ruleScope = "" }) => ruleScope) ?? [];
  }

  fateOf(copy: Copy): Fate {
    const { policy = "", resource } = copy;
    const path = resource?.path ?? "";
    if (this.#claimsByKey.has(keyOf(copy)) || this.#ofClaims.paths.has(path) || this.#ofClaims.policies.has(policy))
      return "claimed";
    if (this.lookUps.includes(path)) return "given-up";
    // One edit may both lift the protection and replace the resource.
    if (resource?.isProtected && !(copy.keeper === "own" && this.hasResourceOf(copy))) return "protected";
    if (this.#ofDeclared.policies.has(policy)) return "dropped";
    if (resource?.isDeletedWith) return "deleted-with";
    return this.#ofDeclared.paths.has(path) ? "dropped" : "absent";
  }

  /** Whether the resource that has this copy is declared again. */
  hasResourceOf({ resource }: Copy): boolean {
    return resource !== undefined && this.#ofDeclared.paths.has(resource.path);
  }

  /** Whether the resource that has this copy is still there, under another policy. */
  hasNewParent({ policy, resource }: Copy): boolean {
    const names = [this.#ofDeclared, this.#ofClaims];
    const isPolicyGone = policy !== undefined && !names.some(({ policies }) => policies.has(policy));
    return isPolicyGone && names.some(({ paths }) => paths.has(resource?.path ?? ""));
  }

  /** The name of the copy's policy, which an alias may have changed. */
  policyNow({ policy = "" }: Pick<Copy, "policy">): string | undefined {
    return this.all.find(({ policies }) => policies.includes(policy))?.policies[0];
  }

  /** Whether a resource that is still to be declared wants it, and has not stored it. */
  isClaimedByAnother(copy: Copy): boolean {
    const claim = this.#claimsByKey.get(keyOf(copy));
    return claim !== undefined && !claim.paths.includes(copy.resource?.path ?? "");
  }

  /** The copy that counts for each key. A claimed rule has one too, so that a calendar's line can pass to it. */
  latestOf(copies: readonly Copy[]): Map<string, Copy> {
    const latest = latestCopies(copies);
    for (const [key, copy] of latest) {
      if (copy.resource?.group !== undefined && this.hasResourceOf(copy)) latest.set(key, inGroupThatStays(copy));
    }
    for (const { calendarId, ruleScope } of this.claims.flatMap(({ targets }) => targets)) {
      const key = keyOf({ calendarId, ruleScope });
      if (ruleScope !== undefined && !latest.has(key))
        latest.set(key, noteFor(calendarId, ruleScope, latest.get(calendarId)));
    }
    return latest;
  }

  /** A claim is enough to refuse a rival, or a rule that breaks its guards. They would write before the two are seen together. */
  guardClaims({ parts }: RunPlan): Refusal[] {
    const refusals: Refusal[] = [];
    for (const [key, { resource }] of this.#claimsByKey) {
      const job = parts.get(key)?.job;
      if (!job || !isDeclared(job) || job.ruleScope !== undefined) continue;
      const message = describeRivals(job, { resource, key, standing: "listed" });
      refusals.push({ guard: "conflict", calendarId: key, message });
    }
    for (const { job } of parts.values()) {
      const guards = job.ruleScope && this.#claimsByKey.get(job.desired.calendarId)?.guards;
      if (guards && isDeclared(job)) refusals.push(...guardRule(job, guards));
    }
    return refusals;
  }
}

type Names = Record<"paths" | "policies", Set<string>>;

function namesIn(declarers: readonly Declarer[]): Names {
  return {
    paths: new Set(declarers.flatMap(({ paths }) => paths)),
    policies: new Set(declarers.flatMap(({ policies }) => policies)),
  };
}

function claimOf({ resource, paths, policies, mayStay, declared }: Declaration): Claim {
  const targets = declared.map(({ desired: { calendarId }, ruleScope }) => ({ calendarId, ruleScope }));
  return { resource, paths, policies, mayStay, targets, guards: declared[0]?.guards, isUnknown: false };
}

function noteFor(calendarId: string, ruleScope: Scope, calendar: Copy | undefined): Copy {
  const actAs = calendar?.options.actAs;
  return {
    calendarId,
    ruleScope,
    options: { calendarId, actAs, mode: "additive", notify: false, ignore: [], keepOnDelete: false },
    removals: DEFAULT_GUARDS.removals,
    ledger: ledgerOfLine(calendar, ruleScope) ?? EMPTY_LEDGER,
    revision: 0,
    keeper: "notes",
  };
}
