#!/usr/bin/env node
import { enableCompileCache } from "node:module";

// Before anything else is loaded, so that later runs skip compiling it.
enableCompileCache();
void import("./program").then(({ run }) => run(process.argv));
