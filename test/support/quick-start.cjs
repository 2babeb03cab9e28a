// Loaded into the tests' Node processes. An engine command starts four, which would spend much of their time compiling.
const Module = require("node:module");
const { basename, dirname, join } = require("node:path");

// The program's runner sets V8 flags, so the others would reject what it has compiled.
const folder = basename(dirname(process.argv[1] ?? ""));
const role = ["run", "dynamic-provider"].includes(folder) ? folder : "others";
Module.enableCompileCache(join(process.env.TEST_SCRATCH, "compile-cache", role));
// The engine kills its plugins, which so have no exit at which to save.
setInterval(Module.flushCompileCache, 500).unref();

// What Pulumi's SDK prepares at each start, and few tests use. The installation tests and the demo go without.
const { require: load } = Module.prototype;
const SHORT_CUTS = new Map([
  // The compiler and the debugger serialize closures. Both still start when one is met.
  ["../../typescript-shim", (real) => new Proxy({}, { get: (_, name) => real()[name] })],
  ["../../runtime/closure/v8Hooks", () => ({ isInitializedAsync: async () => {} })],
  ["source-map-support/register", () => ({})],
]);
Module.prototype.require = function (id) {
  return SHORT_CUTS.has(id) ? SHORT_CUTS.get(id)(() => load.call(this, id)) : load.call(this, id);
};
