import { cpSync, existsSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { ROOT, scratchFolder, writeFiles } from "../support/files";
import { CAL, ROOM, startSandbox } from "../support/google";
import { start } from "../support/process.mts";
import { cli, PULUMI_YAML } from "../support/project";
import { projectToInstall, tool } from "./rig";

const { peerDependencies } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
const LATEST = "@pulumi/pulumi";
const OLDEST = `@pulumi/pulumi@${peerDependencies["@pulumi/pulumi"].slice(1)}`;
const DECLARE = 'new SharingPolicy("sharing", { policy: "sharing.yaml" });';
const IMPORT = 'import { SharingPolicy } from "pulumi-calendar-acl";';
const WITH_OUTPUT =
  'const unused = () => new SharingPolicy("p", { policy: { calendars: { a: { reader: [output("a@example.com")] } } } });';
/** Tries the SDK's unpublished fields that the gate reads. */
const GRAPH = `
  const pulumi = require("@pulumi/pulumi");
  const graph = require(require.resolve("pulumi-calendar-acl").replace("index.js", "pulumi/resources/graph.js"));
  pulumi.runtime.setMocks({ newResource: ({ name }) => ({ id: name, state: {} }), call: () => ({}) }).then(async () => {
    const outer = new pulumi.ComponentResource("a:b:Outer", "outer");
    const inner = new pulumi.ComponentResource("a:b:Inner", "inner", {}, { parent: outer });
    const other = new pulumi.CustomResource("a:b:Other", "other");
    const found = await graph.dependenciesOf({ dependsOn: outer }, { id: other.id });
    console.log(graph.pathsOf("T", "n", { parent: inner })[0], [inner, other].every((one) => found.includes(one)));
  });`;
const PROGRAMS = {
  CommonJS: {
    "package.json": "{}",
    "index.js": `const { SharingPolicy } = require("pulumi-calendar-acl");\n${DECLARE}`,
  },
  ESM: { "package.json": '{ "type": "module", "main": "index.js" }', "index.js": `${IMPORT}\n${DECLARE}` },
  TypeScript: {
    "package.json": "{}",
    "Pulumi.yaml": "name: test\nruntime: nodejs\n",
    "index.ts": `${IMPORT}\nimport { Role } from "pulumi-calendar-acl";\nimport { output } from "@pulumi/pulumi";\nexport const role: Role = "reader";\n${WITH_OUTPUT}\n${DECLARE}`,
  },
};

async function pack() {
  const folder = scratchFolder();
  // Packing the checkout itself would rebuild dist under the other tests.
  const copy = scratchFolder();
  for (const name of ["package.json", "README.md", "LICENSE", "dist", "provider", "docs", "examples"])
    cpSync(join(ROOT, name), join(copy, name), { recursive: true });
  writeFiles(copy, { "examples/watch/key.json": "{}", "examples/watch/Pulumi.prod.yaml": "" });
  await tool(copy, "npm", "pkg", "delete", "scripts.prepare");
  const [{ filename, files }] = Object.values<any>(
    JSON.parse(await tool(copy, "npm", "pack", "--json", "--pack-destination", folder)),
  );
  return { tarball: join(folder, filename), files: files.map(({ path }: any) => path) as string[] };
}

/** A repository of the working tree, so that the test sees uncommitted changes too. */
async function gitUrl() {
  const repository = scratchFolder();
  const files = (await tool(ROOT, "git", "ls-files", "--cached", "--others", "--exclude-standard")).trim().split("\n");
  for (const file of files) if (existsSync(join(ROOT, file))) cpSync(join(ROOT, file), join(repository, file));
  await tool(
    repository,
    "sh",
    "-c",
    "git init -q && git add -A && git -c user.name=test -c user.email=test@example.com commit -qm test",
  );
  return `git+file://${repository}`;
}

test("the tarball holds the compiled code, the public types, the schema and the manual, and nothing else", async () => {
  const { files } = await pack();
  const manual = (await tool(ROOT, "git", "ls-files", "docs", "examples/*/*")).trim().split("\n");
  expect(files.filter((file) => !/^dist\/.*\.(js|d\.ts)$/.test(file)).sort()).toEqual(
    [
      "LICENSE",
      "README.md",
      "dist/policy.schema.json",
      "dist/render/page/body.html",
      "dist/render/page/style.css",
      "package.json",
      ...manual,
    ].sort(),
  );
  expect(files.filter((file) => file.endsWith(".d.ts"))).toHaveLength(6);
});

test.each([
  ["npm", "a tarball", "TypeScript", LATEST],
  ["pnpm", "a tarball", "ESM", LATEST],
  ["npm", "a git URL", "CommonJS", OLDEST],
] as const)(
  "installed with %s from %s, it runs the command line and a program in %s, on %s",
  async (manager, source, language, sdk) => {
    const { sandbox, url } = await startSandbox();
    const team = sandbox.addCalendar(CAL);
    const project = projectToInstall(url, { "Pulumi.yaml": PULUMI_YAML });
    writeFiles(project.folder, PROGRAMS[language]);
    project.policy({ calendars: { [CAL]: { reader: "bo@example.com" } } });
    const spec = source === "a tarball" ? (await pack()).tarball : await gitUrl();
    await tool(project.folder, manager, "add", "--prefer-offline", sdk, spec);
    const command = (...args: string[]) =>
      start("node_modules/.bin/calendar-acl", args, { cwd: project.folder, env: project.env }).done;

    expect(await command("plan", "sharing.yaml")).toMatchObject({ code: 2 });
    await project.init();
    await project.up();
    expect(team.roles()).toEqual({ "user:bo@example.com": "reader" });
    await project.expectNothingToDo();
    expect((await command("report", "sharing.yaml", "--format", "html")).stdout).toContain("bo@example.com");
    const graph = await start("node", ["--input-type=commonjs", "-e", GRAPH], { cwd: project.folder, env: project.env })
      .done;
    expect(graph.output).toBe("a:b:Outer$a:b:Inner$T::n true\n");
    // Only the SDK's shutdown call lets a preview see that a whole policy is deleted.
    const [name, program] = Object.entries(PROGRAMS[language]).at(-1)!;
    writeFiles(project.folder, { [name]: program.replace('Policy("sharing"', 'Policy("renamed"') });
    project.policy({ calendars: { [sandbox.addCalendar(ROOM).id]: {} } });
    expect((await project.ok("preview")).output).toMatch(/- bo@example.com +reader/);
    await project.destroy();
    expect(team.roles()).toEqual({});
    if (language === "TypeScript")
      await tool(
        project.folder,
        join(ROOT, "node_modules/.bin/tsc"),
        "--noEmit",
        "--strict",
        "--module",
        "nodenext",
        "--types",
        "node",
        "index.ts",
      );
  },
);

test("a project from init, copied elsewhere, installs with npm ci, imports, plans, applies and makes another", async () => {
  const { sandbox, url } = await startSandbox();
  const team = sandbox.addCalendar(CAL, { "user:ana@example.com": "owner" });
  const project = projectToInstall(url);
  const made = scratchFolder();
  const copy = project.folder;
  expect((await cli(["init", "--github"], {}, made)).stdout).toContain("npm ci");
  cpSync(made, copy, { recursive: true });
  rmSync(made, { recursive: true });
  await tool(copy, "npm", "ci", "--prefer-offline", "--no-audit");
  await project.init();
  const command = (...args: string[]) =>
    start("node_modules/.bin/calendar-acl", args, { cwd: copy, env: project.env }).done;
  expect(await command("doctor", "sharing.yaml")).toMatchObject({ code: 0 });
  await project.up();
  expect(existsSync(join(copy, /\$schema=(.*)/.exec(readFileSync(join(copy, "sharing.yaml"), "utf8"))![1]!))).toBe(
    true,
  );

  project.policy(`${(await command("import", CAL)).stdout}    reader: bo@example.com\n`);
  expect(await command("plan", "sharing.yaml")).toMatchObject({ code: 2 });
  await project.up();
  expect(team.roles()).toEqual({ "user:ana@example.com": "owner", "user:bo@example.com": "reader" });
  await project.expectNothingToDo();
  const second = await command("init", "second", "--github");
  expect(second.stdout).toContain("wrote vendor/pulumi-calendar-acl.tgz");
  const pages = [...second.stdout.matchAll(/ (\/.*\.md)$/gm)].map(([, page]) => page!);
  expect(pages).toEqual(Array(2).fill(expect.stringContaining("node_modules/pulumi-calendar-acl/docs/")));
  expect(pages.filter((page) => !existsSync(page))).toEqual([]);
});
