#!/usr/bin/env node
import { enableCompileCache } from "node:module";

// npm only warns of an old Node, and what would fail below does not say why.
if (process.features.require_module && enableCompileCache) {
  // Before anything else is loaded, so that later runs skip compiling it.
  enableCompileCache();
  void import("./program").then(({ run }) => run(process.argv));
} else {
  console.error(`calendar-acl needs Node 22.12 or later, and this is ${process.version}.`);
  process.exitCode = 1;
}
