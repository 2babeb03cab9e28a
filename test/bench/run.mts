/** `npm run bench [-- NAME...]`: prints the table of docs/performance.md, or the named rows with their baselines. */
import { BENCHMARKS } from "./benchmarks.mts";
import { closeRig } from "./rig.mts";
import { cellsOf, machine, tableOf } from "./table.mts";

const known = Object.keys(BENCHMARKS);
const asked = process.argv.slice(2);
const rows: string[][] = [];
try {
  if (asked.some((name) => !known.includes(name))) throw new Error(`Choose from: ${known.join(", ")}`);
  // Always in the table's order: a preview follows the first up that it needs.
  for (const [name, benchmark] of Object.entries(BENCHMARKS)) {
    if (asked.length > 0 && !asked.includes(name)) continue;
    console.error(`Measuring ${name}, after ${process.uptime().toFixed(0)} s.`);
    for (const [i, row] of (await benchmark()).entries()) rows.push([i === 0 ? `\`${name}\`` : "", ...cellsOf(row)]);
  }
} finally {
  // One failure does not cost the rows before it.
  if (rows.length > 0) console.log(`${machine()}\n\n${tableOf(rows)}`);
  closeRig();
}
