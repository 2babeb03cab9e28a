/**
 * Writes one calendar's plan, one rule at a time and in the plan's order.
 *
 * Google may answer an insert with another address's rule (an alias), having overwritten it. That rule is then
 * "settled": it is put right at once, and whatever else the plan had for it is skipped.
 */
import { UserError } from "../acl/errors";
import { nextMemory } from "../acl/memory";
import { type CalendarPlan, type Change, type Memory, NO_MEMORY, type Rule } from "../acl/model";
import { givesAccess, isRequested, type PlanInput, takesOwnership } from "../acl/plan";
import { isAbove } from "../acl/roles";
import { type Scope, scopeKey, spell } from "../acl/scope";
import { describeMisspelling, findMisspellings, type Misspelling } from "../acl/spelling";
import { GoogleError, hasReason, isTransient, PROTECTED } from "../google/failure";
import { setRole, type Writer } from "./write-rule";

/** Shared by the calendars of one run. */
export interface RunState {
  /** Google's sharing limit was reached, so no calendar writes any more. */
  isHalted?: boolean;
}

export interface Outcome {
  /** The list as we left it. */
  rules: Rule[];
  memory: Memory;
  failures: string[];
}

/** These would meet every further write to the calendar too. */
const CALENDAR_WIDE = [
  "requiredAccessLevel",
  "notACalendarUser",
  "authError",
  "insufficientPermissions",
  "accessNotConfigured",
  "rateLimitExceeded",
  "userRateLimitExceeded",
];
const OUTAGE_AFTER_FAILURES = 3;

export function applyPlan(writer: Writer, input: PlanInput, plan: CalendarPlan, run: RunState): Promise<Outcome> {
  return new CalendarApply(writer, input, plan, run).apply();
}

class CalendarApply {
  readonly #rules: Map<Scope, Rule>;
  readonly #settled = new Set<string>();
  readonly #created: Scope[] = [];
  readonly #aliases: [Scope, Scope][] = [];
  readonly #misspellings: Misspelling[];
  readonly #failures: string[];
  /** Revocations that only the state knows of, and so nobody would try again. */
  readonly #toVerify = new Set<string>();
  #accessIsMissing = false;
  #isStopped = false;
  #unansweredInARow = 0;

  constructor(
    private readonly writer: Writer,
    private readonly input: PlanInput,
    private readonly plan: CalendarPlan,
    private readonly run: RunState,
  ) {
    this.#rules = new Map(input.existing.rules.map((rule) => [rule.scope, rule]));
    this.#failures = [...plan.errors];
    const { desired, existing, memory = NO_MEMORY, dropped } = input;
    this.#misspellings = dropped ? [] : findMisspellings(desired.entries, existing.rules, memory);
  }

  async apply(): Promise<Outcome> {
    const waiting: Change[] = [];
    const notTried: Change[] = [];
    for (const change of this.plan.changes) {
      if (this.#settled.has(scopeKey(change.scope))) continue;
      if (this.#isStopped || this.run.isHalted) notTried.push(change);
      else if (this.#mustWait(change)) waiting.push(change);
      else await this.#write(change).catch((error: unknown) => this.#fail(change, error));
    }
    await this.#verifyRevocations();
    if (waiting.length > 0) {
      this.#failures.push(
        `Still waiting to lose access, as a grant that may replace theirs failed: ${names(waiting)}.`,
      );
    }
    if (notTried.length > 0) {
      const why = this.run.isHalted ? "Google's sharing limit stopped the run" : "they would fail in the same way";
      this.#failures.push(`Not tried, because ${why}: ${names(notTried)}.`);
    }
    const rules = [...this.#rules.values()];
    const learned = { rules, created: this.#created, aliases: this.#aliases };
    return {
      rules,
      memory: nextMemory(this.input.memory ?? NO_MEMORY, this.input.desired, this.plan, learned),
      failures: this.#failures,
    };
  }

  #mustWait(change: Change): boolean {
    if (isRequested(change) || !(change.action === "revoke" || takesOwnership(change))) return false;
    return this.#accessIsMissing || this.#misspellings.some((misspelling) => this.#isUnmet(misspelling));
  }

  /** A misspelt line is a failed grant, unless the rule that it stands for gives as much. */
  #isUnmet({ stored, role }: Misspelling): boolean {
    const key = scopeKey(stored);
    return ![...this.#rules.values()].some((rule) => scopeKey(rule.scope) === key && !isAbove(role, rule.role));
  }

  async #write(change: Change): Promise<void> {
    const {
      writer,
      input: { desired },
    } = this;
    const rule = this.#rules.get(change.scope);
    if (rule && change.action === "revoke") {
      await writer.delete(desired, rule.id);
      this.#rules.delete(rule.scope);
      if (change.cause === "line-deleted" || change.cause === "dropped") this.#toVerify.add(rule.id);
    } else {
      const stored = rule
        ? await setRole(writer, desired, rule, change.to, desired.notify && givesAccess(change))
        : await writer.insert(desired, change.scope, change.to, desired.notify);
      await this.#record(change, stored);
    }
    this.#unansweredInARow = 0;
  }

  async #record(change: Change, stored: Rule): Promise<void> {
    const before = this.#rules.get(stored.scope);
    this.#rules.set(stored.scope, stored);
    if (!before) this.#created.push(stored.scope);
    if (stored.role !== change.to) {
      this.#accessIsMissing ||= givesAccess(change);
      this.#failures.push(describeLowerRole(stored, change.to));
    }
    if (scopeKey(stored.scope) !== scopeKey(change.scope)) await this.#settleAlias(change, stored, before);
  }

  async #settleAlias(change: Change, stored: Rule, before: Rule | undefined): Promise<void> {
    const {
      writer,
      input: { desired },
    } = this;
    const role = this.#roleDespiteAlias(stored, before);
    this.#settled.add(scopeKey(stored.scope));
    this.#aliases.push([change.scope, stored.scope]);
    const misspelling = { written: change.scope, stored: stored.scope, role: change.to };
    this.#misspellings.push(misspelling);
    this.#failures.push(describeMisspelling(misspelling));
    if (role === stored.role) return;
    try {
      if (role === "none") {
        await writer.delete(desired, stored.id);
        this.#rules.delete(stored.scope);
        this.#created.pop();
      } else {
        this.#rules.set(stored.scope, await setRole(writer, desired, stored, role, false));
      }
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      this.#accessIsMissing = true;
      this.#failures.push(
        `${spell(stored.scope)} is now ${stored.role} and could not be put back to ${role}. ${error.message}`,
      );
    }
  }

  /** The role that the policy declares or keeps for the address that Google stored. */
  #roleDespiteAlias(stored: Rule, before: Rule | undefined): string {
    const key = scopeKey(stored.scope);
    const declared = this.input.desired.entries.find((entry) => scopeKey(entry.scope) === key)?.role;
    // With `none` the policy contradicts itself, so neither line gets its way.
    if (declared) return declared === "none" ? (before?.role ?? "none") : declared;
    if (!before) return stored.role;
    const isKept = this.plan.kept.some(({ scope }) => scopeKey(scope) === key);
    return isKept || (this.#settled.has(key) && isAbove(before.role, stored.role)) ? before.role : stored.role;
  }

  #fail(change: Change, error: unknown): void {
    if (!(error instanceof UserError)) throw error;
    // A rule that Google protects is never ours to take back, and must not block a destroy for ever.
    if (this.plan.dropped && hasReason(error, ...PROTECTED)) return;
    const goal =
      change.action === "revoke" ? `revoke ${spell(change.scope)}` : `make ${spell(change.scope)} ${change.to}`;
    this.#failures.push(`Could not ${goal}. ${error.message}`);
    this.#accessIsMissing ||= givesAccess(change);
    if (!(error instanceof GoogleError)) {
      this.#isStopped = true;
      return;
    }
    if (change.action === "grant" && error.mayHaveWritten) this.#created.push(change.scope);
    if (error.reason === "quotaExceeded") this.run.isHalted = true;
    this.#unansweredInARow = isTransient(error) ? this.#unansweredInARow + 1 : 0;
    this.#isStopped = CALENDAR_WIDE.includes(error.reason) || this.#unansweredInARow >= OUTAGE_AFTER_FAILURES;
  }

  /** Google does not promise that a write survives somebody else's at the same moment. */
  async #verifyRevocations(): Promise<void> {
    if (this.#toVerify.size === 0 || this.#isStopped || this.run.isHalted) return;
    const {
      writer,
      input: { desired },
    } = this;
    try {
      for (const { id } of await writer.list(desired)) if (this.#toVerify.has(id)) await writer.delete(desired, id);
    } catch (error) {
      // Google confirmed each delete, and the last of them may have ended our own access.
      if (!(error instanceof UserError)) throw error;
    }
  }
}

export function describeLowerRole({ scope, role }: Rule, wanted: string): string {
  return (
    `Google stored ${role} for ${spell(scope)}, not ${wanted}. The Admin console probably limits sharing with ` +
    `outsiders: raise that limit, or write ${role}.`
  );
}

function names(changes: readonly Change[]): string {
  const shown = changes.slice(0, 10).map(({ scope }) => spell(scope));
  return shown.join(", ") + (changes.length > shown.length ? ` and ${changes.length - shown.length} more` : "");
}
