// Loaded into the tests' Node processes. An engine command starts four, which would spend much of their time compiling.
const Module = require("node:module");
const { basename, dirname, join } = require("node:path");

// The program's runner sets V8 flags, so the others would reject what it has compiled.
const folder = basename(dirname(process.argv[1] ?? ""));
const role = ["run", "dynamic-provider"].includes(folder) ? folder : "others";
Module.enableCompileCache(join(process.env.TEST_SCRATCH, "compile-cache", role));
// The engine kills its plugins, which so have no exit at which to save.
setInterval(Module.flushCompileCache, 500).unref();

// Pulumi's SDK loads the TypeScript compiler in case a closure is serialized. Here it is loaded on first use.
const { require: load } = Module.prototype;
Module.prototype.require = function (id) {
  if (id !== "../../typescript-shim") return load.call(this, id);
  return new Proxy({}, { get: (_, name) => load.call(this, id)[name] });
};
