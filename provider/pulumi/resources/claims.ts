import { UserError } from "../../acl/errors";
import { isIgnored } from "../../acl/ignore";
import type { Desired } from "../../acl/model";
import { type Scope, scopeKey, spell } from "../../acl/scope";

interface RuleClaim {
  resource: string;
  scope: Scope;
  role: string;
}

/** Which resource of the program wants which rule. Refuses two that would undo each other's work on every run. */
export class Claims {
  readonly #calendars = new Map<string, { resource: string; desired: Desired }>();
  readonly #rules = new Map<string, Map<string, RuleClaim>>();

  addCalendar(resource: string, desired: Desired): void {
    const { calendarId } = desired;
    const rival = this.#calendars.get(calendarId);
    if (rival) throw new UserError(`${rival.resource} and ${resource} both manage ${calendarId}. Keep one of them.`);
    this.#calendars.set(calendarId, { resource, desired });
    for (const rule of this.#rules.get(calendarId)?.values() ?? []) this.#checkAgainstCalendar(calendarId, rule);
  }

  addRule(calendarId: string, rule: RuleClaim): void {
    const rules = this.#rules.get(calendarId) ?? new Map<string, RuleClaim>();
    const rival = rules.get(scopeKey(rule.scope));
    if (rival && rival.role !== rule.role)
      throw fight(rule, rival.resource, calendarId, `makes it ${rival.role}. Keep one of them.`);
    this.#rules.set(calendarId, rules.set(scopeKey(rule.scope), rule));
    this.#checkAgainstCalendar(calendarId, rule);
  }

  get calendarIds(): Set<string> {
    return new Set(this.#calendars.keys());
  }

  ruleScopes(calendarId: string): Scope[] {
    return Array.from(this.#rules.get(calendarId)?.values() ?? [], ({ scope }) => scope);
  }

  #checkAgainstCalendar(calendarId: string, rule: RuleClaim): void {
    const calendar = this.#calendars.get(calendarId);
    if (!calendar) return;
    const { resource, desired } = calendar;
    const entry = desired.entries.find(({ scope }) => scopeKey(scope) === scopeKey(rule.scope));
    if (entry && entry.role !== rule.role)
      throw fight(rule, resource, calendarId, `makes it ${entry.role}. Keep one of them.`);
    if (!entry && rule.role !== "none" && desired.mode === "authoritative" && !isIgnored(rule.scope, desired.ignore)) {
      throw fight(
        rule,
        resource,
        calendarId,
        "is authoritative and would revoke it. List it under ignore there, or use additive mode.",
      );
    }
  }
}

function fight(rule: RuleClaim, rival: string, calendarId: string, rivalDoes: string): UserError {
  return new UserError(
    `Two resources would fight over ${spell(rule.scope)} on ${calendarId}: ${rule.resource} makes it ${rule.role}, and ${rival} ${rivalDoes}`,
  );
}
