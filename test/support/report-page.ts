import { pathToFileURL } from "node:url";
import type { Browser } from "playwright-core";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { findChromium, launchBrowser } from "./browser.mts";
import { scratchFile } from "./files";

/** CI installs Chromium, and must fail without it. */
export const browserTest = test.skipIf(!findChromium() && !process.env.CI);

let browser: Promise<Browser> | undefined;
afterAll(async () => (await browser)?.close());

/** Opens a report on a laptop's screen. The test fails if the page asks for anything, or complains of anything. */
export async function openPage(html: string) {
  browser ??= launchBrowser();
  const page = await (await browser).newPage({ viewport: { width: 1280, height: 720 } });
  const address = pathToFileURL(scratchFile("report.html", html)).href;
  const noticed: string[] = [];
  page
    .on("request", (request) => noticed.push(request.url()))
    .on("console", (message) => noticed.push(message.text()))
    .on("pageerror", ({ message }) => noticed.push(message));
  onTestFinished(async () => {
    await page.close();
    expect(new Set(noticed)).toEqual(new Set([address]));
  });
  await page.goto(address);
  return {
    page,
    texts: (selector: string) => page.locator(selector).allTextContents(),
    /** The cells of each row, with "Show more" pressed until there is no more. */
    async rows(container: string) {
      const more = page.locator(`${container} .more:visible`);
      while ((await more.count()) > 0) await more.first().click();
      return page
        .locator(`${container} tbody tr`)
        .evaluateAll((rows) => rows.map((row) => Array.from(row.children, (cell) => cell.textContent)));
    },
  };
}
