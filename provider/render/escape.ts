/** Names, reasons and addresses come from people and from Google. These keep them text in every output. */

const INVISIBLE = /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu;

function escapeUnit(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

/** One line, with no escape sequence, no change of direction and none of the markers that Pulumi or CI act on. */
export function oneLine(text: string): string {
  return text.replace(INVISIBLE, escapeUnit).replaceAll("<{%", "<{ %").replaceAll("##[", "## [");
}

export function plainLines(text: string): string {
  return text.split("\n").map(oneLine).join("\n");
}

/** A code span, in which GitHub makes no link, mention, emoji or HTML. Safe in a table cell too. */
export function markdownCode(text: string): string {
  const line = oneLine(text).replace(/\\*\|/g, (pipe) => `${pipe.slice(0, -1).replaceAll("\\", "\u2216")}\\|`);
  const longestRun = Math.max(0, ...Array.from(line.matchAll(/`+/g), ([run]) => run.length));
  const fence = "`".repeat(longestRun + 1);
  return longestRun > 0 ? `${fence} ${line} ${fence}` : `${fence}${line}${fence}`;
}

/** A leading apostrophe keeps a spreadsheet from taking the cell for a formula. */
export function csvCell(text: string): string {
  const line = oneLine(text);
  const inert = /^\s*[=+\-@\uff1d\uff0b\uff0d\uff20]/.test(line) ? `'${line}` : line;
  return /[",;]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

/** JSON that is harmless on a terminal and inside an HTML script element. */
export function safeJson(value: unknown, indent?: number): string {
  return JSON.stringify(value, null, indent).replace(
    /[<\u007f-\u009f\u2028\u2029\u202a-\u202e\u2066-\u2069]/g,
    escapeUnit,
  );
}
