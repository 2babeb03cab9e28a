/** Times the report's page in Chromium. `node test/bench/page.mts [USERS...]` prints the figures by itself. */
import { mkdtempSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import type { Page } from "playwright-core";
import { Sandbox } from "../../dist/sandbox/sandbox.js";
import { serve } from "../../dist/sandbox/server.js";
import { isolatedEnv } from "../../scripts/isolation.mts";
import { launchBrowser } from "../support/browser.mts";
import { ADMIN, furnishExposed, OUTSIDE_OWNER, userAt } from "../support/exposed-organisation.mts";
import { start } from "../support/process.mts";

export interface PageMeasurement {
  megabytes: number;
  /** From the start of the navigation until a search has been answered on the screen. */
  usableSeconds: number;
  /** The slowest of the steps below. Both include the time that it takes to drive the browser. */
  slowestStepSeconds: number;
}

const CLI = join(import.meta.dirname, "../../dist/cli/main.js");

const STEPS: ((page: Page) => Promise<unknown>)[] = [
  (page) => page.fill("#search", ""),
  (page) => page.click("#findings-head :text('Calendar')"),
  (page) => page.click("#look-up-tab"),
  (page) => page.fill("#look-for", userAt(21)),
  (page) => page.click("#people .link"),
  (page) => page.keyboard.press("Escape"),
  (page) => page.click("#matrix-tab"),
  (page) => page.click("#calendars-next"),
  (page) => page.fill("#person", "ana"),
];

/** The medians of five loads, each in a new browser context. */
export function measurePage(users: number): Promise<PageMeasurement> {
  return withReport(users, async (file) => {
    const browser = await launchBrowser();
    const usable: number[] = [];
    const slowest: number[] = [];
    try {
      for (let round = 0; round < 5; round++) {
        const page = await browser.newPage();
        usable.push(await secondsOf(page, () => openAndSearch(page, file)));
        const steps: number[] = [];
        for (const step of STEPS) steps.push(await secondsOf(page, () => step(page)));
        slowest.push(Math.max(...steps));
        await page.close();
      }
    } finally {
      await browser.close();
    }
    return { megabytes: statSync(file).size / 1e6, usableSeconds: median(usable), slowestStepSeconds: median(slowest) };
  });
}

/** Audits an organisation of that size with the real command, and hands the page's file to `use`. */
export async function withReport<Result>(users: number, use: (file: string) => Promise<Result>): Promise<Result> {
  const scratch = mkdtempSync(join(tmpdir(), "calendar-acl-page-"));
  const sandbox = new Sandbox();
  furnishExposed(sandbox, users);
  const server = await serve(sandbox);
  try {
    const args = [CLI, "report", "--select", "all", "--act-as", ADMIN, "--format", "html"];
    const env = { ...isolatedEnv(scratch), CALENDAR_ACL_ENDPOINT: server.url };
    const { code, stdout, stderr } = await start(process.execPath, args, { env }).done;
    if (code !== 0) throw new Error(`report exited with ${code}:\n${stderr}`);
    const file = join(scratch, "access.html");
    writeFileSync(file, stdout);
    return await use(file);
  } finally {
    await server.close();
    rmSync(scratch, { recursive: true, force: true });
  }
}

async function openAndSearch(page: Page, file: string): Promise<void> {
  await page.goto(pathToFileURL(file).href);
  await page.fill("#search", OUTSIDE_OWNER);
  const rows = await page.locator("#findings-rows tr").count();
  if (rows !== 1) throw new Error(`The search for the outside owner gave ${rows} rows.`);
}

/** Until the frame after the action has been painted. */
async function secondsOf(page: Page, act: () => Promise<unknown>): Promise<number> {
  const started = performance.now();
  await act();
  await page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))");
  return (performance.now() - started) / 1000;
}

function median(values: number[]): number {
  return values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)]!;
}

if (import.meta.main) {
  for (const users of process.argv.length > 2 ? process.argv.slice(2).map(Number) : [1000, 10_000]) {
    const { megabytes, usableSeconds, slowestStepSeconds } = await measurePage(users);
    const times = `usable after ${usableSeconds.toFixed(2)} s, slowest step ${slowestStepSeconds.toFixed(2)} s`;
    console.log(`${users} users: ${megabytes.toFixed(1)} MB, ${times}`);
  }
}
