import { mkdtempSync, rmSync } from "node:fs";
import { homedir, tmpdir } from "node:os";
import { join } from "node:path";
import { ensureEngine } from "./engine/install.mts";

export default function setUp() {
  const scratch = mkdtempSync(join(tmpdir(), "calendar-acl-test-"));
  Object.assign(process.env, ensureEngine(), { TEST_SCRATCH: scratch, TEST_REAL_HOME: homedir() });
  return () => rmSync(scratch, { recursive: true, force: true });
}
