/** The files of a new project. */
import { createHash } from "node:crypto";
import { USUAL_TOTAL } from "../../acl/model";
import { STARTER_CALENDAR } from "../starter";
import { lockedPackages } from "./assets";
import type { Manifest } from "./tarball";

export const TARBALL = "vendor/pulumi-calendar-acl.tgz";

const PROGRAM = `const { SharingPolicy } = require("pulumi-calendar-acl");

new SharingPolicy("sharing", { policy: "sharing.yaml" });
`;

const POLICY = `# yaml-language-server: $schema=./node_modules/pulumi-calendar-acl/dist/policy.schema.json
# Every key is explained in node_modules/pulumi-calendar-acl/docs/policy.md

guards:
  removals:
    total: ${USUAL_TOTAL} # refuse a run that would revoke or lower more rules than this
  # internalDomains: [example.com]
  # outsiders: reader # the highest role that this file may give to anybody else

# teams:
#   oncall: [bo@example.com, cy@example.com]

calendars:
  # This one exists in the sandbox. Put your own in its place, or let calendar-acl import write them.
  ${STARTER_CALENDAR}:
    name: Team
    mode: additive # leave alone what is not listed here; authoritative revokes it
    # owner: [ana@example.com]
    # writer: [team:oncall, group:eng@example.com]

# Many calendars at once, chosen on every run:
# directory:
#   actAs: admin@example.com
#   audit: true # say who changed what, and let the hourly drift check read only what has changed
# sets:
#   everything:
#     select: [all]
#     cap: { public: none }

# leavers:
#   - { who: eve@example.com, successor: ana@example.com }
`;

const IGNORED = `node_modules/
# Credentials, and exports of the state.
key.json
client.json
gha-creds-*.json
state.json
`;

export function projectFiles(name: string): Record<string, string> {
  return {
    "Pulumi.yaml": `name: ${JSON.stringify(name)}\ndescription: Google Calendar sharing\nruntime:\n  name: nodejs\n  options:\n    typescript: false\n`,
    "index.js": PROGRAM,
    "sharing.yaml": POLICY,
    ".gitignore": IGNORED,
  };
}

/** With a lockfile, so that `npm ci` works on any machine, whichever registry it uses. */
export function packageFiles(
  name: string,
  manifest: Manifest,
  tarball: Buffer,
): { manifest: string; lockfile: string } {
  const { version, license, dependencies, peerDependencies, bin, engines } = manifest;
  const wanted = {
    "@pulumi/pulumi": `^${lockedPackages["node_modules/@pulumi/pulumi"]?.version}`,
    [manifest.name]: `file:${TARBALL}`,
  };
  const integrity = `sha512-${createHash("sha512").update(tarball).digest("base64")}`;
  const packages = {
    "": { name, dependencies: wanted },
    ...lockedPackages,
    [`node_modules/${manifest.name}`]: {
      version,
      resolved: `file:${TARBALL}`,
      integrity,
      license,
      dependencies,
      peerDependencies,
      bin,
      engines,
    },
  };
  const json = (value: object): string => `${JSON.stringify(value, null, 2)}\n`;
  return {
    manifest: json({ name, private: true, main: "index.js", dependencies: wanted }),
    lockfile: json({ name, lockfileVersion: 3, requires: true, packages }),
  };
}
