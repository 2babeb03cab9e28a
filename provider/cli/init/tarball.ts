import { execSync } from "node:child_process";
import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { messageOf, UserError } from "../../input/errors";

export interface Manifest {
  name: string;
  version: string;
  [field: string]: unknown;
}

const ROOT = join(__dirname, "../../..");
/** npm picks from these by `files` in package.json. The manual links to the examples. */
const SHIPPED = ["dist", "docs", "examples", "README.md", "LICENSE"];

/** The path of a page in the running package, which exists before the new project is installed. */
export function manualPage(name: string): string {
  return join(ROOT, "docs", name);
}

export function ownManifest(): Manifest {
  return JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8")) as Manifest;
}

/** Packs a copy without the scripts, since npm would run the build, for which an installed package has no source. */
export function packSelf(): Buffer {
  const copy = mkdtempSync(join(tmpdir(), "calendar-acl-"));
  try {
    const { scripts: _scripts, devDependencies: _dev, allowScripts: _allowed, ...manifest } = ownManifest();
    writeFileSync(join(copy, "package.json"), JSON.stringify(manifest, null, 2));
    for (const name of SHIPPED.filter((one) => existsSync(join(ROOT, one))))
      cpSync(join(ROOT, name), join(copy, name), { recursive: true });
    execSync("npm pack --offline --no-update-notifier --loglevel=error --pack-destination .", {
      cwd: copy,
      stdio: "pipe",
    });
    return readFileSync(join(copy, `${manifest.name}-${manifest.version}.tgz`));
  } catch (error) {
    throw new UserError(
      `Cannot pack pulumi-calendar-acl, so nothing is written. Check that npm is on the PATH.\n${messageOf(error).trim()}`,
    );
  } finally {
    rmSync(copy, { recursive: true, force: true });
  }
}
