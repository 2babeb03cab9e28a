import { join } from "node:path";
import { isolatedEnv } from "../../scripts/isolation.mts";
import { scratchFolder } from "./files";

export function testEnv(): Record<string, string> {
  const env = isolatedEnv(scratchFolder());
  const quickStart = JSON.stringify(join(import.meta.dirname, "quick-start.cjs"));
  return { ...env, NODE_OPTIONS: `${env.NODE_OPTIONS} --require ${quickStart}` };
}
