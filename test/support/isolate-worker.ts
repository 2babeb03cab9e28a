import { createRequire } from "node:module";
import { scratchFolder } from "./files";
import { isolatedEnv } from "./isolation.mts";

createRequire(import.meta.url)("./loopback-only.cjs");
const env = isolatedEnv(scratchFolder());
for (const name of Object.keys(process.env)) if (!(name in env)) delete process.env[name];
Object.assign(process.env, env);
