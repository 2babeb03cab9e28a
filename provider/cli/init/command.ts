import { lstatSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { messageOf, UserError } from "../../input/errors";
import { print } from "../output";
import { workflows } from "./assets";
import { packageFiles, projectFiles, TARBALL } from "./files";
import { manualPage, ownManifest, packSelf } from "./tarball";

export function init(folder: string, { github = false }: { github?: boolean }): void {
  const name =
    basename(resolve(folder))
      .toLowerCase()
      .replace(/[^a-z0-9]+/g, "-")
      .slice(0, 60)
      .replace(/^-|-$/g, "") || "sharing";
  try {
    const exists = (file: string): boolean => lstatSync(join(folder, file), { throwIfNoEntry: false }) !== undefined;
    const hasTarball = exists(TARBALL);
    const tarball = hasTarball ? readFileSync(join(folder, TARBALL)) : packSelf();
    // Our lockfile would not fit somebody else's package.json, nor the reverse.
    const hasPackage = exists("package.json") || exists("package-lock.json");
    const { manifest, lockfile } = packageFiles(name, ownManifest(), tarball);
    const files = {
      ...projectFiles(name),
      "package.json": manifest,
      ...(hasPackage ? {} : { "package-lock.json": lockfile }),
      [TARBALL]: tarball,
      ...Object.fromEntries(
        Object.entries(github ? workflows : {}).map(([file, text]) => [`.github/workflows/${file}`, text]),
      ),
    };
    for (const [file, content] of Object.entries(files)) {
      const isKept = exists(file);
      if (!isKept) {
        mkdirSync(dirname(join(folder, file)), { recursive: true });
        writeFileSync(join(folder, file), content, { flag: "wx" });
      }
      print(`${isKept ? "kept " : "wrote"} ${file}`);
    }
    print(nextSteps(folder, hasPackage, github));
    if (hasTarball)
      print(`The project keeps the release in ${TARBALL}. To upgrade it, see ${manualPage("upgrading.md")}`);
  } catch (error) {
    if (error instanceof UserError || !(error as NodeJS.ErrnoException).syscall) throw error;
    throw new UserError(`Cannot write the project in ${folder} (${messageOf(error)}). Choose another folder.`);
  }
}

function nextSteps(folder: string, hasPackage: boolean, github: boolean): string {
  const quoted = /^[\w./][\w./-]*$/.test(folder) ? folder : `'${resolve(folder).replaceAll("'", "'\\''")}'`;
  const commands = [
    ...(resolve(folder) === process.cwd() ? [] : [`cd ${quoted}`]),
    hasPackage ? `npm install @pulumi/pulumi ./${TARBALL}` : "npm ci",
    "npx calendar-acl import CALENDAR_ID > sharing.yaml   # start from today's sharing",
    "npx calendar-acl doctor sharing.yaml",
    "npx calendar-acl plan sharing.yaml",
    "pulumi stack init prod",
    "pulumi up",
  ];
  return [
    "\nNext:",
    ...commands.map((command) => `  ${command}`),
    "\nTo try it with no Google account, run npx calendar-acl sandbox, set the variable that it prints, and use a stack of its own.",
    `To use Google, set up credentials as in ${manualPage("credentials.md")}`,
    ...(github ? [`The workflows need the set-up in ${manualPage("gitops.md")}`] : []),
  ].join("\n");
}
