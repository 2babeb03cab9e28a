/** The policy of one run, as a history describes it and as it is written. */
import type { Author } from "./author";
import { ADMIN, ALIAS, DEPUTY, type Sets, SUCCESSOR } from "./history";

export type Line = Sets[number]["lines"][number] & { isExpired?: boolean };

export interface PolicySet extends Omit<Sets[number], "lines"> {
  name: string;
  lines: Line[];
  keepOnDelete?: boolean;
  hasDeputy?: boolean;
}

export interface Policy {
  sets: PolicySet[];
  listed?: string;
  isListedAuthoritative?: boolean;
  leaver?: { who: string; hasSuccessor: boolean };
}

/** Nothing for a line that is not a user's. */
export function labelOf({ scope, viaAlias }: Line) {
  if (!scope.startsWith("user:")) return undefined;
  const address = scope.slice("user:".length);
  return viaAlias && address === ALIAS[1] ? ALIAS[0] : address;
}

export function labelsIn({ sets, listed, leaver }: Policy) {
  if (sets.length === 0 && !listed) return [];
  const inSets = sets.flatMap(({ select, except, lines, hasDeputy }) => [
    ...select,
    ...except,
    ...lines.map(labelOf),
    hasDeputy ? DEPUTY : undefined,
  ]);
  const all = [...inSets, listed, leaver?.who, leaver?.hasSuccessor ? SUCCESSOR : undefined];
  return [
    ...new Set(all.filter((text) => text !== undefined).filter((text) => /^[^:]+@(example|branch)\./.test(text))),
  ];
}

export function written({ sets, listed, isListedAuthoritative, leaver }: Policy, author: Author) {
  if (sets.length === 0 && !listed) return undefined;
  const spell = (label: string) => author.meaningOf(label)?.written ?? label;
  const who = (line: Line) => {
    const label = labelOf(line);
    return label ? `user:${spell(label)}` : line.scope.replace(/^default$/, "public");
  };
  const entryOf = (line: Line) => (line.isExpired ? { who: who(line), until: "2020-01-31" } : who(line));
  const setOf = ({ select, except, lines, isAuthoritative, cap, keepOnDelete, hasDeputy }: PolicySet) => ({
    select: select.map(spell),
    except: except.map(spell),
    cap,
    keepOnDelete,
    mode: isAuthoritative ? "authoritative" : "additive",
    actAs: hasDeputy ? spell(DEPUTY) : undefined,
    ...Object.fromEntries(
      Array.from(
        Map.groupBy(lines, ({ role }) => role),
        ([role, some]) => [role, some.map(entryOf)],
      ),
    ),
  });
  return {
    directory: { actAs: ADMIN },
    guards: { public: "reader" },
    sets: Object.fromEntries(sets.map((set) => [set.name, setOf(set)])),
    calendars: listed ? { [spell(listed)]: { mode: isListedAuthoritative ? "authoritative" : "additive" } } : {},
    leavers: leaver ? [{ who: spell(leaver.who), successor: leaver.hasSuccessor ? spell(SUCCESSOR) : undefined }] : [],
  };
}

/**
 * A new selector for a deleted user is a warning if the state remembers them, and a typo if not. Where both are right,
 * the author writes none.
 */
export function withoutDoubtfulSelectors(policy: Policy, author: Author): Policy {
  const without = (selectors: string[]) => selectors.filter((one) => !author.mayBeRemembered(one, policy.leaver?.who));
  const sets = policy.sets.map((set) => ({ ...set, select: without(set.select), except: without(set.except) }));
  return { ...policy, sets: sets.map((set) => (set.select.length > 0 ? set : { ...set, select: [ADMIN] })) };
}
