import { type CalendarPlan, type Desired, grantedScopes, type Memory, type Rule } from "./model";
import { compareText, keysOf, type Scope, scopeKey } from "./scope";

/** Sorted, with one spelling of each scope. */
export function uniqueScopes(scopes: Iterable<Scope>): Scope[] {
  return [...new Map(Array.from(scopes, (scope) => [scopeKey(scope), scope])).values()].sort(compareText);
}

export function mergeMemories(memories: readonly Memory[]): Memory {
  return {
    declared: uniqueScopes(memories.flatMap((memory) => memory.declared)),
    created: uniqueScopes(memories.flatMap((memory) => memory.created)),
    aliases: [...new Map(memories.flatMap((memory) => memory.aliases))],
  };
}

/** What an apply did and found. */
export interface Learned extends Pick<Memory, "created" | "aliases"> {
  rules: readonly Rule[];
}

/** The memory after an apply, whole or partial. A scope is forgotten only when nothing is left to do about it. */
export function nextMemory(before: Memory, desired: Desired, plan: CalendarPlan, learned: Learned): Memory {
  const live = keysOf(learned.rules.map(({ scope }) => scope));
  const granted = grantedScopes(desired);
  const grantedKeys = keysOf(granted);
  const keptAs = (reason: string): Scope[] =>
    plan.kept.filter((kept) => kept.reason === reason).map(({ scope }) => scope);
  const handedOver = keysOf(keptAs("other-resource"));
  const unfinished = keysOf([...plan.changes.map(({ scope }) => scope), ...keptAs("other-spelling")]);

  const stillOurs = before.created.filter((scope) => live.has(scopeKey(scope)) && !handedOver.has(scopeKey(scope)));
  const created = uniqueScopes([...stillOurs, ...learned.created]);
  const createdKeys = keysOf(created);
  const aliases = [...new Map([...before.aliases, ...learned.aliases])].filter(
    ([written]) => grantedKeys.has(scopeKey(written)) && !live.has(scopeKey(written)),
  );
  const declared = uniqueScopes([
    ...before.declared.filter((scope) => live.has(scopeKey(scope)) && unfinished.has(scopeKey(scope))),
    ...aliases.map(([, stored]) => stored).filter((stored) => createdKeys.has(scopeKey(stored))),
    ...granted,
  ]);
  return { declared, created, aliases };
}
