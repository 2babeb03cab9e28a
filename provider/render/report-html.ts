import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { Report } from "../organisation/access";
import { safeJson } from "./escape";
import { pageData } from "./report-page-data";
import type { Sources } from "./report-sources";

/** One page that loads nothing. The data is JSON that the script shows as text, never as markup. */
export function reportAsHtml(report: Report, sources: Sources): string {
  const asset = (name: string): string => readFileSync(join(__dirname, "page", name), "utf8");
  const hash = (text: string): string => `'sha256-${createHash("sha256").update(text).digest("base64")}'`;
  const style = asset("style.css");
  const script = asset("page.js");
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src ${hash(style)}; script-src ${hash(script)}">
<title>Calendar access</title>
<style>${style}</style>
</head>
<body>
${asset("body.html")}
<script type="application/json" id="data">${safeJson(pageData(report, sources))}</script>
<script type="module">${script}</script>
</body>
</html>`;
}
