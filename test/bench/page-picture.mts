/** `npm run build && node test/bench/page-picture.mts` takes docs/report.png again, from an audit of 1,000 users. */
import { writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { launchBrowser } from "../support/browser.mts";
import { withReport } from "./page.mts";

const { PNG } = createRequire(import.meta.url)("playwright-core/lib/utilsBundle");

await withReport(1000, async (file) => {
  const browser = await launchBrowser();
  try {
    const page = await browser.newPage({ viewport: { width: 1280, height: 750 } });
    await page.goto(pathToFileURL(file).href);
    await page.click(".remedy[data-kind=outside] > summary");
    await page.waitForSelector("pre.lines");
    // For a small file: 32 shades of each colour, and none of the PNG filters, which suit photographs.
    const picture = PNG.sync.read(await page.screenshot());
    picture.data = picture.data.map((shade: number) => Math.min(255, Math.round(shade / 8) * 8));
    const packed = PNG.sync.write(picture, { colorType: 2, filterType: 0, deflateStrategy: 0 });
    writeFileSync(join(import.meta.dirname, "../../docs/report.png"), packed);
  } finally {
    await browser.close();
  }
});
