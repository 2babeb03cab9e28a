import { cpSync, mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { expect } from "vitest";
import { stringify } from "yaml";
import { testEnv } from "./env";
import { ROOT, scratchFolder, writeFiles } from "./files";
import { type Result, start } from "./process.mts";

type Env = Record<string, string>;

export const CLI = join(ROOT, "dist/cli/main.js");
export const POLICY_PROGRAM = 'new SharingPolicy("sharing", { policy: "sharing.yaml" });';
export const PULUMI_YAML = "name: test\nruntime:\n  name: nodejs\n  options:\n    typescript: false\n";

export function cli(args: string[], env: Env = {}, cwd?: string) {
  return start("node", [CLI, ...args], { cwd, env: { ...process.env, ...env } }).done;
}

export function expectNoStackTrace({ output }: Result) {
  expect(output).not.toMatch(/^\s+at .*:\d+:\d+\)?$/m);
}

let blank: Promise<Project> | undefined;

/** A Pulumi project in a scratch folder, with a backend of its own, run by the real engine. */
export class Project {
  readonly env: Env;

  constructor(
    endpoint: string,
    readonly folder = scratchFolder({ "Pulumi.yaml": PULUMI_YAML, "package.json": "{}" }),
  ) {
    this.env = { ...testEnv(), VAULT_SERVER_URL: process.env.TEST_KEY_SERVICE ?? "", CALENDAR_ACL_ENDPOINT: endpoint };
  }

  /** A project that uses this checkout's build, with its stack made and the program in place. */
  static async create(endpoint: string, program = POLICY_PROGRAM) {
    blank ??= new Project("").linkPackages().init("hashivault://test");
    const project = await (await blank).copy(endpoint);
    project.program(program);
    return project;
  }

  /** The same with Pulumi's usual secrets provider, which is slower. */
  static withPassphrase(endpoint: string, program = POLICY_PROGRAM) {
    const project = new Project(endpoint);
    project.program(program);
    return project.linkPackages().init();
  }

  /** With its files and its stack as they are now, which costs less than running the commands that made them. */
  async copy(endpoint: string) {
    const copy = new Project(endpoint);
    const backendOf = ({ env }: Project) => fileURLToPath(env.PULUMI_BACKEND_URL!);
    cpSync(this.folder, copy.folder, { recursive: true });
    cpSync(backendOf(this), backendOf(copy), { recursive: true });
    await copy.ok("stack select dev");
    return copy;
  }

  linkPackages() {
    mkdirSync(join(this.folder, "node_modules"));
    symlinkSync(ROOT, join(this.folder, "node_modules/pulumi-calendar-acl"));
    symlinkSync(join(ROOT, "node_modules/@pulumi"), join(this.folder, "node_modules/@pulumi"));
    return this;
  }

  async init(secretsProvider = "passphrase") {
    await this.ok(`stack init dev --secrets-provider ${secretsProvider}`);
    return this;
  }

  program(body: string) {
    const imports =
      'const pulumi = require("@pulumi/pulumi");\nconst { AclRule, AclWatch, CalendarAcl, SharingPolicy } = require("pulumi-calendar-acl");';
    writeFiles(this.folder, { "index.js": `${imports}\n${body}\n` });
  }

  policy(policy: object | string) {
    writeFiles(this.folder, { "sharing.yaml": typeof policy === "string" ? policy : stringify(policy) });
  }

  start(command: string | string[], env: Env = {}) {
    const args = typeof command === "string" ? command.split(" ") : command;
    return start("pulumi", [...args, "--non-interactive"], {
      cwd: this.folder,
      env: { ...this.env, ...env },
      detached: true,
    });
  }

  run(command: string | string[], env?: Env) {
    return this.start(command, env).done;
  }

  async ok(command: string | string[], env?: Env) {
    const result = await this.run(command, env);
    expect(result.code, result.output).toBe(0);
    return result;
  }

  async fails(command: string | string[], env?: Env) {
    const result = await this.run(command, env);
    expect(result.code, result.output).not.toBe(0);
    expectNoStackTrace(result);
    return result;
  }

  up(flags = "", env?: Env) {
    return this.ok(`up --yes --skip-preview ${flags}`.trim(), env);
  }

  upFails(flags = "", env?: Env) {
    return this.fails(`up --yes --skip-preview ${flags}`.trim(), env);
  }

  destroy() {
    return this.ok("destroy --yes --skip-preview");
  }

  expectNothingToDo() {
    return this.ok("preview --expect-no-changes");
  }

  async exported(flags = "") {
    return (await this.ok(`stack export ${flags}`.trim())).stdout;
  }

  async resources(type: string): Promise<any[]> {
    const { resources = [] } = JSON.parse(await this.exported()).deployment;
    return resources.filter((resource: any) => resource.type.endsWith(`:${type}`));
  }

  async urnOf(type: string, name: string): Promise<string> {
    return (await this.resources(type)).find(({ urn }) => urn.endsWith(`::${name}`)).urn;
  }

  cli(args: string, env: Env = {}) {
    return cli(args.split(" "), { ...this.env, ...env }, this.folder);
  }
}
