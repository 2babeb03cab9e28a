import { mkdirSync, mkdtempSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";

export const ROOT = join(import.meta.dirname, "../..");

export function scratchFolder(files: Record<string, string | Buffer> = {}) {
  const folder = mkdtempSync(join(process.env.TEST_SCRATCH!, "t-"));
  writeFiles(folder, files);
  return folder;
}

export function writeFiles(folder: string, files: Record<string, string | Buffer>) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
}

export function scratchFile(name: string, content: string | Buffer) {
  return join(scratchFolder({ [name]: content }), name);
}

/** The ways in which editors and spreadsheets save one text. */
export const SAVED_AS: Record<string, (text: string) => Buffer> = {
  "a byte-order mark": (text) => Buffer.from(`\uFEFF${text}`),
  "UTF-16": (text) => Buffer.from(`\uFEFF${text}`, "utf16le"),
  "UTF-16 and no mark": (text) => Buffer.from(text, "utf16le"),
  "big-endian UTF-16": (text) => Buffer.from(`\uFEFF${text}`, "utf16le").swap16(),
  "a Windows code page": (text) => Buffer.from(text, "latin1"),
  "Windows line ends": (text) => Buffer.from(text.replaceAll("\n", "\r\n")),
  "old Mac line ends": (text) => Buffer.from(text.replaceAll("\n", "\r")),
  "empty lines": (text) => Buffer.from(`\n${text.replaceAll("\n", "\n\n")}`),
};
