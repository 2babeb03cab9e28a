import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { userAgentBefore } from "../../provider/google/user-agent";
import { ROOT, scratchFile, scratchFolder } from "../support/files";
import { cli, expectNoStackTrace } from "../support/project";

test("init overwrites nothing, writes no lockfile beside another package.json, and adds the workflows when asked", async () => {
  const mine = { "package.json": '{ "name": "mine" }', "sharing.yaml": "# mine" };
  const folder = scratchFolder(mine);
  const read = (file: string) => readFileSync(join(folder, file), "utf8");
  const { code, stdout } = await cli(["init", folder]);
  expect([code, stdout]).toEqual([
    0,
    expect.stringMatching(/kept +sharing.yaml.*npm install @pulumi\/pulumi \.\/vendor/s),
  ]);
  expect(["package-lock.json", ".github"].filter((file) => existsSync(join(folder, file)))).toEqual([]);
  await cli(["init", folder, "--github"]);
  expect(Object.keys(mine).map(read)).toEqual(Object.values(mine));
  expect(readdirSync(join(folder, ".github/workflows"))).toEqual(readdirSync(join(ROOT, "examples/github-actions")));
});

test("the new policy is valid with every comment put to use, and the lockfile names no registry", async () => {
  const folder = join(scratchFolder(), "My Calendars!");
  await cli(["init", folder]);
  const policy = readFileSync(join(folder, "sharing.yaml"), "utf8");
  expect(policy).toContain("total: 50");
  const uncommented = policy.replace(/^( *)# (?=\w+:| )/gm, "$1");
  expect((await cli(["validate", scratchFile("p.yaml", uncommented)])).stdout).toContain("valid: 1 calendar, 1 set");
  const { name, packages } = JSON.parse(readFileSync(join(folder, "package-lock.json"), "utf8"));
  expect([name, Object.values<any>(packages).flatMap(({ resolved }) => resolved ?? [])]).toEqual([
    "my-calendars",
    ["file:vendor/pulumi-calendar-acl.tgz"],
  ]);
});

test("no page that init names, or that the vendored manual links to, is missing from the project", async () => {
  const folder = scratchFolder();
  await cli(["init", folder]);
  execFileSync("tar", ["xzf", "vendor/pulumi-calendar-acl.tgz"], { cwd: folder });
  const vendored = join(folder, "package");
  const pages = ["README.md", ...readdirSync(join(ROOT, "docs")).map((name) => `docs/${name}`)];
  const linked = pages
    .filter((page) => page.endsWith(".md"))
    .flatMap((page) =>
      Array.from(readFileSync(join(vendored, page), "utf8").matchAll(/\]\((?!https:)([^)#]+)/g), ([, file]) =>
        join(dirname(page), file!),
      ),
    );
  const said = (await cli(["init", folder, "--github"])).stdout + readFileSync(join(folder, "sharing.yaml"), "utf8");
  const named = said.match(/docs\/\S+\.md/g)!;
  expect(named).toEqual(["docs/credentials.md", "docs/gitops.md", "docs/upgrading.md", "docs/policy.md"]);
  expect([...linked, ...named].filter((file) => !existsSync(join(vendored, file)))).toEqual([]);
});

test("the lockfiles, the command and the user agent do not disagree on the version", async () => {
  const folder = scratchFolder();
  await cli(["init", folder]);
  const json = (...path: string[]) => JSON.parse(readFileSync(join(...path), "utf8"));
  const lockfile = json(ROOT, "package-lock.json");
  expect([
    lockfile.version,
    lockfile.packages[""].version,
    json(folder, "package-lock.json").packages["node_modules/pulumi-calendar-acl"].version,
    (await cli(["--version"])).stdout.trim(),
    userAgentBefore(null).split("/")[1],
  ]).toEqual(Array(5).fill(json(ROOT, "package.json").version));
});

test("a folder that cannot be made is a clear error", async () => {
  const result = await cli(["init", join(scratchFile("file", ""), "below")]);
  expect([result.code, result.stderr]).toEqual([1, expect.stringContaining("Choose another folder")]);
  expectNoStackTrace(result);
});
