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
