const { name, version } = require("../../package.json") as { name: string; version: string };

/** Ours goes first, in case the audit log shortens it. The library's stays: Google compresses only if it says gzip. */
export function userAgentBefore(library: string | undefined): string {
  return `${name}/${version} ${library ?? ""}`.trim();
}

/** Of any version. It is a label and no proof: anybody can send it. */
export function isOurUserAgent(userAgent: string): boolean {
  return userAgent.split(/[\s/,]/).includes(name);
}
