import fc from "fast-check";
import type { FaultKind } from "../../provider/sandbox/faults";
import { SWITCHES } from "../../provider/sandbox/switches";

export const ROLES = ["none", "freeBusyReader", "reader", "writerWithoutPrivateAccess", "writer", "owner"];
export const MEMBERS = ["ana@example.com", "bo@example.com", "cy@example.com"];
export const GROUP = "eng@example.com";
export const ALIASES = { "anna@example.com": "ana@example.com", "robot@example.com": "bot@example.com" };
export const IGNORED = "user:bot@example.com";
export const GUEST = "user:guest@outside.example";
export const PROTECTED = ["user:admin@example.com", "user:founder@example.com"];

const ORDINARY = [
  ...MEMBERS.map((address) => `user:${address}`),
  "user:di@example.com",
  `group:${GROUP}`,
  "domain:example.com",
  GUEST,
  "default",
];
const MISSPELT = [...Object.keys(ALIASES), GROUP].map((address) => `user:${address}`);
const FAULTS: FaultKind[] = [
  "reset",
  "lost-reply",
  "html-502",
  "html-200",
  "backendError",
  "minuteQuota",
  "conflict",
  "authError",
  "forbidden",
  "invalidScopeValue",
  "quotaExceeded",
];

const line = (scopes: string[], roles: string[]) =>
  fc
    .record({ scope: fc.constantFrom(...scopes), role: fc.constantFrom(...roles) })
    .map(({ scope, role }) => ({ scope, role: scope === "default" && ROLES.indexOf(role) > 2 ? "reader" : role }));
const few = <Item>(item: fc.Arbitrary<Item>, maxLength: number) => fc.array(item, { maxLength, size: "max" });
const oneIn = (odds: number) => fc.nat(odds - 1).map((draw) => draw === 0);

const step = fc.record({
  written: few(
    fc.oneof(
      { weight: 8, arbitrary: line(ORDINARY, [...ROLES, "expired"]) },
      { weight: 1, arbitrary: line(MISSPELT, ROLES.slice(1)) },
    ),
    4,
  ),
  deleted: fc.subarray([...ORDINARY, ...MISSPELT]),
  byHand: few(line([...ORDINARY, IGNORED], ROLES), 3),
  faults: few(
    fc.record({
      kind: fc.constantFrom(...FAULTS),
      method: fc.constantFrom("list", "get", "insert", "update", "delete"),
      after: fc.nat(2),
      times: fc.constantFrom(1, 2, 8),
    }),
    2,
  ),
  isAdditive: oneIn(3),
  /** How many of our updates find that somebody has just saved the rule again. */
  conflicts: fc.constantFrom(0, 0, 1, 2),
  /** Which of our writes meets somebody else's. */
  collidesAt: fc.nat(12),
  /** The run is killed before its state is saved. */
  losesState: oneIn(10),
  /** A second run follows before a lagging list has caught up. */
  runsTwice: oneIn(5),
});

const history = fc.record({
  switches: fc.record(
    Object.fromEntries(Object.entries(SWITCHES).map(([name, values]) => [name, fc.constantFrom<string>(...values)])),
  ),
  steps: fc.array(step, { minLength: 2, maxLength: 5 }),
});

export type History = ReturnType<typeof historyOf>;
export type Step = History["steps"][number];

export function historyOf(seed: number) {
  return fc.sample(history, { seed, numRuns: 1, unbiased: true })[0]!;
}
