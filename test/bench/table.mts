/** The benchmark's output, as Markdown to paste into docs/performance.md. */
import { availableParallelism, cpus } from "node:os";
import type { Measurement } from "./rig.mts";

export interface Row {
  work: string;
  run: Measurement;
  /** A ratio, or another figure that has no column. */
  note?: string;
}

const HEADINGS = ["Name", "Work", "Time", "Peak memory", "Requests", "Units", "Writes", "Note"];

export function machine(): string {
  return `Measured on ${availableParallelism()} cores of ${cpus()[0]?.model.trim()}, with Node ${process.versions.node}.`;
}

export function ratio(seconds: number, baselineSeconds: number, baseline: string): string {
  return `${(seconds / baselineSeconds).toFixed(2)} × ${baseline}`;
}

export function count(value: number): string {
  return Math.round(value).toLocaleString("en");
}

export function cellsOf({ work, run, note = "" }: Row): string[] {
  const counts = [run.requests, run.units, run.writes].map(count);
  return [work, `${run.seconds.toFixed(2)} s`, `${count(run.megabytes)} MB`, ...counts, note];
}

export function tableOf(rows: string[][]): string {
  const widths = HEADINGS.map((heading, i) => Math.max(heading.length, ...rows.map((cells) => cells[i]?.length ?? 0)));
  const line = (cells: string[]): string => `| ${widths.map((width, i) => cells[i]?.padEnd(width)).join(" | ")} |`;
  return [HEADINGS, widths.map((width) => "-".repeat(width)), ...rows].map(line).join("\n");
}
