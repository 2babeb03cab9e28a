/** The ways in which one person is let in: the same answer as `report --who` gives. */
import { data, personAt } from "./report";

export interface Way {
  /** Whose rules let them in. */
  holder: number;
  why: string;
}

/** What is given to them in particular comes first. */
export function waysOf(index: number): Way[] {
  const { type, groups = [], isOurs, domain, perhapsDomains = [] } = personAt(index);
  const all = [...data.people.keys()];
  const ways = new Map<number, string>();
  const add = (holder: number, why: string): void => {
    if (!ways.has(holder)) ways.set(holder, why);
  };
  add(index, "direct");
  const withEveryone = isOurs ? all.filter((one) => personAt(one).hasEveryone) : [];
  for (const [group, path] of pathsUpFrom([...groups, ...withEveryone])) add(group, `through ${path.join(" > ")}`);
  const unknown = type === "user" || type === "group" ? all.filter((one) => personAt(one).hasUnknownMembers) : [];
  for (const [group, path] of pathsUpFrom(unknown))
    add(group, `perhaps through ${path[0]}: the members of ${path.at(-1)} are unknown`);
  if (domain !== undefined) add(domain, `through ${personAt(domain).name}`);
  for (const other of perhapsDomains) add(other, `perhaps through ${personAt(other).name}`);
  for (const everybody of all.filter((one) => personAt(one).type === "public")) add(everybody, "public");
  return Array.from(ways, ([holder, why]) => ({ holder, why }));
}

/** These groups and all that they are in, each with the names that lead from it down to one of these. */
function pathsUpFrom(groups: readonly number[]): Map<number, string[]> {
  const paths = new Map(groups.map((group) => [group, [personAt(group).name]]));
  for (const [group, path] of paths) {
    for (const outer of personAt(group).groups ?? [])
      if (!paths.has(outer)) paths.set(outer, [personAt(outer).name, ...path]);
  }
  return paths;
}
