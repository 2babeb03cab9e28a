/** `npm run build && node test/bench/page-picture.mts` takes docs/report.png again, from an audit of 1,000 users. */
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { launchBrowser } from "../support/browser.mts";
import { withReport } from "./page.mts";

await withReport(1000, async (file) => {
  const browser = await launchBrowser();
  try {
    const page = await browser.newPage({ viewport: { width: 1280, height: 800 } });
    await page.goto(pathToFileURL(file).href);
    await page.click(".remedy[data-kind=outside] > summary");
    await page.waitForSelector("pre.lines");
    await page.screenshot({ path: join(import.meta.dirname, "../../docs/report.png") });
  } finally {
    await browser.close();
  }
});
