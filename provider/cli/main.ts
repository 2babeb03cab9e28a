#!/usr/bin/env node
import { enableCompileCache } from "node:module";

/** By then all is loaded. A flag that is set earlier makes Node reject its compiled code, which slows a short run. */
const LONG_RUN_MS = 2000;

/** With much memory to hand, V8 lets the heap grow to four times what is in use before it collects the garbage. */
async function keepHeapSmall(): Promise<void> {
  (await import("node:v8")).setFlagsFromString("--heap-growing-percent=50");
}

// npm only warns of an old Node, and what would fail below does not say why.
if (process.features.require_module && enableCompileCache) {
  // Before anything else is loaded, so that later runs skip compiling it.
  enableCompileCache();
  setTimeout(keepHeapSmall, LONG_RUN_MS).unref();
  void import("./program").then(({ run }) => run(process.argv));
} else {
  console.error(`calendar-acl needs Node 22.12 or later, and this is ${process.version}.`);
  process.exitCode = 1;
}
