import type { Guards } from "../acl/model";
import { OPTION_KEYS, POLICY_KEYS } from "./definitions";
import { policyFiles } from "./files";
import { LIMITS } from "./limits";
import type { CalendarPolicy, Policy } from "./policy";
import { formatPlace, Problems } from "./problems";
import { DEFAULT_OPTIONS, readCalendar, readOptions } from "./read-calendar";
import { readGuards } from "./read-guards";
import { Teams } from "./teams";
import { readTextFile } from "./text-file";
import { type Pair, type TreeNode, treeFromObject } from "./tree";
import { readKeys, readPairs } from "./values";
import { treesFromYaml } from "./yaml-tree";

/** Reads a file or a folder of files. Throws an `InputError` that holds every error found. */
export function loadPolicy(path: string): Policy {
  const problems = new Problems();
  const trees = policyFiles(path, problems).flatMap((file) => {
    const text = readTextFile(file, LIMITS.policyBytes, problems);
    return text === undefined ? [] : treesFromYaml(text, file, problems);
  });
  return readPolicy(trees, path, problems);
}

/** Reads a parsed policy. Its errors are located by a path that starts with `label`. */
export function policyFromObject(value: unknown, label: string): Policy {
  return readPolicy([treeFromObject(value, label)], label, new Problems());
}

/** Reads the arguments of a `CalendarAcl`: one calendar of a policy, and its guards. */
export function calendarFromObject(
  calendarId: string,
  keys: object,
  guards: unknown,
  label: string,
): { calendar: CalendarPolicy; guards: Guards } {
  const problems = new Problems();
  const key = { kind: "text", text: calendarId, place: { file: label } } as const;
  const read = {
    calendar: readCalendar(
      { key, value: treeFromObject(keys, label) },
      DEFAULT_OPTIONS,
      new Teams([], problems),
      problems,
    ),
    guards: readGuards(treeFromObject(guards, `${label}.guards`), problems),
  };
  problems.throwIfAny();
  return read;
}

function readPolicy(trees: readonly TreeNode[], origin: string, problems: Problems): Policy {
  const parts = trees.map((tree) => readKeys(tree, POLICY_KEYS, problems));
  const gather = (key: "teams" | "calendars"): Pair[] => parts.flatMap((part) => readPairs(part[key]?.value, problems));

  function single(key: "defaults" | "guards"): TreeNode | undefined {
    const [first, ...others] = parts.flatMap((part) => part[key] ?? []);
    for (const other of others) {
      if (first) problems.error(other.key.place, `"${key}" is already defined at ${formatPlace(first.key.place)}.`);
    }
    return first?.value;
  }

  const defaults = readOptions(readKeys(single("defaults"), OPTION_KEYS, problems), DEFAULT_OPTIONS, problems);
  const guards = readGuards(single("guards"), problems);
  const teams = new Teams(gather("teams"), problems);
  const calendars = new Map<string, CalendarPolicy>();
  for (const pair of gather("calendars")) {
    const calendar = readCalendar(pair, defaults, teams, problems);
    const earlier = calendars.get(calendar.calendarId);
    if (earlier) problems.error(calendar.place, `this calendar is already defined at ${formatPlace(earlier.place)}.`);
    else calendars.set(calendar.calendarId, calendar);
  }
  if (calendars.size === 0 && !problems.hasErrors) {
    problems.error(
      trees[0]?.place ?? { file: origin },
      "the policy has no calendars. To take back everything that it granted, run pulumi destroy.",
    );
  }
  problems.throwIfAny();
  return { guards, calendars: [...calendars.values()], warnings: problems.warnings };
}
