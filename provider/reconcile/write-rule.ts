import type { Rule, Target } from "../acl/model";
import type { CalendarClient } from "../google/client";
import { GONE, hasReason, unless } from "../google/failure";

export type Writer = Pick<CalendarClient, "list" | "get" | "insert" | "update" | "patch" | "delete">;

/**
 * Gives a rule that was read earlier a new role, for as little quota as it can: `update` costs 1 unit and `patch` 3,
 * so `patch` is kept for a rule that has changed under us twice.
 */
export async function setRole(
  writer: Writer,
  target: Target,
  rule: Rule,
  role: string,
  notify: boolean,
): Promise<Rule> {
  const update = (known: Rule): Promise<Rule | undefined> =>
    unless(["conditionNotMet"], writer.update(target, known, role, notify));

  try {
    const updated = await update(rule);
    if (updated) return updated;
    const fresh = await writer.get(target, rule.id);
    if (fresh?.role === role) return fresh;
    if (fresh) return (await update(fresh)) ?? (await writer.patch(target, rule.id, role, notify));
  } catch (error) {
    if (!hasReason(error, ...GONE)) throw error;
  }
  // Somebody deleted the rule meanwhile.
  return writer.insert(target, rule.scope, role, notify);
}
