/** Reads a little of each part of the Directory that a policy needs. */
import type { DirectoryClient } from "../../google/directory";
import { hasReason } from "../../google/failure";
import type { Operation } from "../../google/operations";
import { UserError } from "../../input/errors";
import type { LeaverFacts } from "../../organisation/leavers";
import { RECENT } from "../../reconcile/read/history";
import type { Reader } from "../../reconcile/read/reader";
import { attempt, type Checks } from "./checks";
import type { Need } from "./needs";

const HOUR_MS = 3_600_000;

const READS: Partial<Record<Operation, (directory: DirectoryClient) => Promise<unknown>>> = {
  domains: (directory) => directory.domains(),
  users: (directory) => directory.users(1),
  groups: (directory) => directory.groups(1),
  units: (directory) => directory.units(),
  rooms: (directory) => directory.buildings(),
};

/** Tells whether all that is not optional can be read. */
export async function checkDirectory(
  checks: Checks,
  directory: DirectoryClient,
  needs: readonly Need[],
): Promise<boolean> {
  const answers = await Promise.all(needs.map(({ operation }) => attempt(() => READS[operation]?.(directory))));
  const [first] = answers;
  if (
    first instanceof UserError &&
    answers.every((answer) => answer instanceof UserError && !hasReason(answer, "forbidden", "insufficientPermissions"))
  ) {
    checks.say("fail", "The Directory API", first.message);
    return false;
  }
  if (needs.length > 0) checks.say("ok", "The Directory API answers");
  for (const [index, { operation, isOptional }] of needs.entries()) {
    const answer = answers[index];
    const title = `The privilege to read the Directory's ${operation}`;
    if (answer instanceof UserError) checks.say(isOptional ? "note" : "fail", title, answer.message);
    else checks.say("ok", title);
  }
  return needs.every(({ isOptional }, index) => isOptional || !(answers[index] instanceof UserError));
}

export async function checkAuditLog(checks: Checks, reader: Reader, { actAs }: DirectoryClient): Promise<void> {
  const log = await reader.auditLog({ actAs });
  const answer = await attempt(() => log.sharingEvents({ ...RECENT, since: Date.now() - HOUR_MS, mostPages: 1 }));
  const privilege = "The privilege Reports, to read the audit log";
  if (!(answer instanceof UserError)) checks.say("ok", privilege);
  else checks.say("fail", hasReason(answer, "auditDenied", "forbidden") ? privilege : "The audit log", answer.message);
}

export function checkLeavers(checks: Checks, leavers: readonly LeaverFacts[]): void {
  for (const { who, identity, suggestion, problems, succession, account } of leavers) {
    // An offboarding ends with the account deleted, which only the state can tell from a typo.
    const mayBeDeleted = identity === "nobody" && !suggestion;
    if (problems.length > 0) checks.say(mayBeDeleted ? "note" : "fail", `The leaver ${who}`, problems.join("\n"));
    if (account && succession.kind === "transfer" && succession.cautions.length > 0)
      checks.say("note", `A transfer from ${who}`, succession.cautions.join("\n"));
  }
}
