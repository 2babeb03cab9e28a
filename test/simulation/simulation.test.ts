import { expect, test } from "vitest";
import { FAMILIES } from "./families";
import { loadProduct } from "./product";
import type { Wire } from "./wire";

const { SIMULATION_SEED = 1, SIMULATION_HISTORIES, SIMULATION_FAMILY = "calendars" } = process.env;
const RUNS: [number, string, Wire, number][] = SIMULATION_HISTORIES
  ? [[Number(SIMULATION_HISTORIES), SIMULATION_FAMILY, "direct", Number(SIMULATION_SEED)]]
  : [
      [100, "calendars", "http", 1],
      [1000, "calendars", "direct", 101],
      [40, "batches", "http", 1],
      [600, "batches", "direct", 41],
      [40, "organisations", "http", 1],
      [400, "organisations", "direct", 41],
      [40, "accounts", "http", 1],
      [400, "accounts", "direct", 41],
      [30, "troubles", "http", 1],
      [300, "troubles", "direct", 31],
    ];

test.each([
  ["a read that fails replaces the identity that last managed the calendar", "organisations", 100_964],
  ["the run after a transfer from a suspended owner is not empty", "organisations", 109_893],
  ["a skipped calendar's stored mode makes the next run not empty", "organisations", 108_759],
  ["a calendar leaves its sets because the list of domains leaves out its owner's", "accounts", 11_343],
  ["a leaver's line reaches the next holder because the Directory refuses to answer", "accounts", 10_091],
  ["a renamed grantee's record is forgotten because the Directory refuses to answer", "accounts", 11_028],
  ["a line that is bound anew reaches the earlier holder once the later is deleted", "accounts", 11_422],
  ["a leaver whom the Directory hides is done", "accounts", 2700],
  ["a deleted user's ledger passes for that of the holder of their alias", "accounts", 6427],
  ["a moving ledger is noted with a new actAs and its old actor", "accounts", 12_696],
  ["a second round of planning changes who has managed a calendar", "accounts", 16_441],
  ["the next holder of a listed address makes every run an update", "accounts", 15_392],
  ["a hidden group passes for a deleted user", "troubles", 869],
  ["an authoritative set revokes a calendar's own user under their alias", "accounts", 16_568],
  ["a new leaver's line reaches whoever had the address before its last holder", "accounts", 27_252],
  ["a policy that is restored after a failed deletion seems to have lost its bindings", "accounts", 26],
  ["a set's grant stays because a share was once that high", "troubles", 1861],
  ["a refusal of every calendar makes a misspelt exception pass", "troubles", 1902],
  ["a lost revocation is passed over although a later list has the rule", "calendars", 188_231],
])("a rare history would catch it if %s", async (_mistake, family, seed) => {
  expect((await FAMILIES[family]!(loadProduct(), seed, "direct")).violations).toEqual([]);
});

test.each(RUNS)(
  "%i random histories of %s keep every promise after every write (%s)",
  { timeout: 0 },
  async (histories, family, wire, first) => {
    const product = loadProduct();
    const violations: string[] = [];
    let writes = 0;
    let converged = 0;
    for (let seed = first; seed < first + histories; seed++) {
      const result = await FAMILIES[family]!(product, seed, wire);
      violations.push(...result.violations.slice(0, 1));
      writes += result.writes;
      converged += Number(result.hasConverged);
    }
    console.log(
      `${histories} histories, ${writes} writes; ${converged} converged and ${histories - converged} named why they cannot.`,
    );
    expect(violations).toEqual([]);
    expect(writes).toBeGreaterThan(histories);
  },
);
