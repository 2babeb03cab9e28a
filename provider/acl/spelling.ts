import type { Entry, Memory, Rule } from "./model";
import { keysOf, type Scope, scopeKey, spell } from "./scope";

export interface Misspelling {
  written: Scope;
  stored: Scope;
  /** What the misspelt line grants. */
  role: string;
}

export function asGroup(scope: Scope): Scope | undefined {
  return scope.startsWith("user:") ? `group:${scope.slice("user:".length)}` : undefined;
}

/**
 * The grants that are known, before any write, to stand for another rule: an alias that an earlier run met, or a
 * group's address written as a user. Writing one would overwrite that other rule.
 */
export function findMisspellings(entries: readonly Entry[], rules: readonly Rule[], memory: Memory): Misspelling[] {
  const live = keysOf(rules.map((rule) => rule.scope));
  const roles = new Map(entries.map((entry) => [scopeKey(entry.scope), entry.role]));
  const aliases = new Map(memory.aliases.map(([written, stored]) => [scopeKey(written), stored]));

  function storedAs(written: Scope): Scope | undefined {
    const isLive = live.has(scopeKey(written));
    const alias = aliases.get(scopeKey(written));
    if (alias && !isLive) return alias;
    const group = asGroup(written);
    if (!group) return undefined;
    const groupRole = roles.get(scopeKey(group));
    if (groupRole === undefined) return live.has(scopeKey(group)) ? group : undefined;
    return groupRole !== "none" && !isLive ? group : undefined;
  }

  return entries.flatMap(({ scope, role }) => {
    const stored = role === "none" ? undefined : storedAs(scope);
    return stored ? [{ written: scope, stored, role }] : [];
  });
}

export function describeMisspelling({ written, stored }: Misspelling): string {
  return `Google knows ${spell(written)} as ${spell(stored)}. Write ${spell(stored)} instead.`;
}
