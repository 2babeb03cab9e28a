import { cpSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import ts from "typescript";
import { ROOT, scratchFolder } from "../support/files";
import { catchLists } from "./wire";

const require = createRequire(import.meta.url);

export interface Mutation {
  /** Under provider/. */
  file: string;
  sound: string;
  broken: string;
}

export type Product = ReturnType<typeof loadProduct>;

/** The compiled product, or a copy of it with one mistake made on purpose. */
export function loadProduct(mutation?: Mutation) {
  const dist = mutation ? mutatedCopy(mutation) : join(ROOT, "dist");
  const load = (name: string) => require(join(dist, name));
  catchLists(load("google/wire/routes"));
  return {
    provider: load("pulumi/handlers"),
    sessions: load("pulumi/handlers/session"),
    batchFiles: load("pulumi/batch-file"),
    ownStack: load("pulumi/run/own-stack"),
    clock: load("google/clock").SYSTEM_CLOCK,
    log: require("@pulumi/pulumi/log"),
    ...load("policy/load"),
    ...load("policy/policy"),
    ...load("state/calendar"),
    ...load("state/formats"),
    ...load("state/rule"),
    ...load("state/stack-export"),
  };
}

function mutatedCopy({ file, sound, broken }: Mutation) {
  const source = readFileSync(join(ROOT, "provider", file), "utf8");
  if (source.split(sound).length !== 2) throw new Error(`${file} must hold this exactly once: ${sound}`);
  const copy = scratchFolder();
  cpSync(join(ROOT, "dist"), join(copy, "dist"), { recursive: true, filter: (path) => !path.endsWith(".d.ts") });
  for (const name of ["node_modules", "package.json"]) symlinkSync(join(ROOT, name), join(copy, name));
  const compilerOptions = { module: ts.ModuleKind.CommonJS, target: ts.ScriptTarget.ES2023 };
  const { outputText } = ts.transpileModule(source.replace(sound, broken), { compilerOptions });
  writeFileSync(join(copy, "dist", file.replace(/ts$/, "js")), outputText);
  return join(copy, "dist");
}
