// Compiles the package into dist/. Plain JavaScript, because it runs before anything is built, on any Node.
import { execFileSync } from "node:child_process";
import { chmodSync, copyFileSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { projectAssets } from "./project-assets.mjs";

const require = createRequire(import.meta.url);
const compile = (project) =>
  execFileSync(process.execPath, [require.resolve("typescript/bin/tsc"), "-p", project], { stdio: "inherit" });

rmSync("dist", { recursive: true, force: true });
compile(".");
compile("provider/render/page");
joinModules("dist/render/page");
for (const asset of ["body.html", "style.css"])
  copyFileSync(`provider/render/page/${asset}`, `dist/render/page/${asset}`);
const { POLICY_SCHEMA } = require("../dist/policy/definitions.js");
writeFileSync("dist/policy.schema.json", `${JSON.stringify(POLICY_SCHEMA, null, 2)}\n`);
chmodSync("dist/cli/main.js", 0o755);
writeFileSync("dist/cli/init/assets.js", `module.exports = ${JSON.stringify(projectAssets())};\n`);

/** The report's page may load nothing, so its modules are replaced by one script, which runs `main`. */
function joinModules(folder) {
  const files = readdirSync(folder).sort();
  const modules = files
    .filter((file) => file.endsWith(".js"))
    .map((file) => `"./${file.slice(0, -3)}"(exports) {\n${readFileSync(`${folder}/${file}`, "utf8")}},\n`);
  for (const file of files) rmSync(`${folder}/${file}`);
  const loader = `const loaded = {};
function require(name) {
  if (!loaded[name]) modules[name]((loaded[name] = {}));
  return loaded[name];
}`;
  writeFileSync(`${folder}/page.js`, `const modules = {\n${modules.join("")}};\n${loader}\nrequire("./main");\n`);
}
