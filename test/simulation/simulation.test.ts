import { cpSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT, scratchFolder } from "../support/files";
import { loadProduct, simulate } from "./simulate";

const FIRST_SEED = Number(process.env.SIMULATION_SEED ?? 1);
const HISTORIES = Number(process.env.SIMULATION_HISTORIES ?? 1000);

test(`${HISTORIES} random histories keep every promise after every write`, async () => {
  const product = loadProduct(join(ROOT, "dist"));
  const results = [];
  for (let seed = FIRST_SEED; seed < FIRST_SEED + HISTORIES; seed++) results.push(await simulate(product, seed));
  expect([...new Set(results.flatMap(({ violations }) => violations))]).toEqual([]);
  const writes = results.reduce((sum, result) => sum + result.writes, 0);
  const converged = results.filter(({ hasConverged }) => hasConverged).length;
  console.log(
    `${HISTORIES} histories, ${writes} writes; ${converged} converged and ${HISTORIES - converged} named why they cannot.`,
  );
  expect(writes).toBeGreaterThan(HISTORIES);
});

test.each([
  [
    "the alias rule",
    "reconcile/apply.js",
    "this.#settled.has((0, scope_1.scopeKey)(change.scope))",
    "false",
    /fell from \w+ to none/,
  ],
  [
    "the write order",
    "acl/plan.js",
    "writeOrder(a) - writeOrder(b)",
    "writeOrder(b) - writeOrder(a)",
    /lost access that the policy keeps through another rule/,
  ],
])("the simulation catches a build in which %s is broken", async (_rule, file, sound, broken, symptom) => {
  const copy = scratchFolder();
  cpSync(join(ROOT, "dist"), join(copy, "dist"), { recursive: true });
  symlinkSync(join(ROOT, "node_modules"), join(copy, "node_modules"));
  const source = readFileSync(join(copy, "dist", file), "utf8");
  expect(source).toContain(sound);
  writeFileSync(join(copy, "dist", file), source.replace(sound, broken));
  const product = loadProduct(join(copy, "dist"));
  let caught: string | undefined;
  for (let seed = 1; seed <= 1000 && !caught; seed++)
    caught = (await simulate(product, seed)).violations.find((text) => symptom.test(text));
  expect(caught).toMatch(symptom);
  console.log(`Caught at ${caught}`);
});
