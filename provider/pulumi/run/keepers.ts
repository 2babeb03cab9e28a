/** Who stores each ledger of a run: a resource of its own, a group of calendars, or for now the review's notes. */

import type { Bindings } from "../../acl/bindings";
import { mergeBindings, NO_BINDINGS } from "../../acl/bindings";
import { withoutKeptGifts } from "../../acl/gifts";
import type { Holding } from "../../acl/holding";
import { holdingOf, isDeclared } from "../../acl/jobs";
import type { Ledger } from "../../acl/ledger";
import { EMPTY_LEDGER, hasWorkToTakeBack } from "../../acl/ledger";
import type { Part } from "../../acl/part";
import { isInSync } from "../../acl/plan";
import { daysSince, today } from "../../input/dates";
import { actAsAfter, intentsOf } from "../../reconcile/apply/outcome";
import type { Copy } from "../../state/copies";
import { versionOf } from "../../state/copies";
import { LEFTOVERS } from "../../state/formats";
import { ledgerAsText } from "../../state/ledger-text";
import type { Approval } from "./approval";
import type { Run } from "./run";

/** The group that carries a part out, unless it has a resource of its own. */
function groupOf({ job, skipped }: Part, approval: Approval): string | undefined {
  if (job.standing === "selected") return job.policy;
  const copy = isDeclared(job) ? undefined : approval.copyFor(job);
  if (!copy) return undefined;
  // A deletion comes after the last review, and so could not clear its notes.
  if (copy.keeper === "notes" || copy.resource?.group === LEFTOVERS) return LEFTOVERS;
  if (copy.keeper === "own") return undefined;
  if (approval.declarations.hasResourceOf(copy)) return approval.declarations.policyNow(copy);
  // Its group is being deleted, and what cannot be taken back yet must outlive that.
  return skipped ? LEFTOVERS : undefined;
}

export function partsOfGroup(approval: Approval, policy: string): Part[] {
  return [...approval.plan.parts.values()].filter((part) => groupOf(part, approval) === policy);
}

export interface PartResult {
  part: Part;
  ledger: Ledger;
  failures: readonly string[];
}

/** What a group stores, where `before` is what it had. An emptied ledger is stored once more, to outrank the notes. */
export function holdingsOfGroup(
  approval: Approval,
  before: readonly Copy[],
  results: readonly PartResult[],
): Holding[] {
  const holdings: Holding[] = [];
  for (const { part, ledger, failures } of results) {
    const { job, plan, skipped } = part;
    const isTakenBack = job.standing === "dropped" && failures.length === 0 && !skipped;
    const left = isTakenBack ? { ...EMPTY_LEDGER, bindings: ledger.bindings } : ledger;
    const hasNothingToSay = ledgerAsText(left) === "" && isInSync(plan) && !approval.isMoving(job);
    if (!hasNothingToSay) holdings.push(holdingOf(job, left, actAsAfter(part, ledger)));
  }
  const versions = new Set(before.map(versionOf));
  const held = approval.held.filter((copy) => versions.has(versionOf(copy)) && !isNoted(copy, approval));
  // Should the engine know this group by a path that we do not, the next run still takes these back.
  const done = new Set(results.map(({ part }) => part));
  const passedOver = before.filter((copy) => {
    const part = approval.partFor(copy);
    return part !== undefined && !done.has(part) && !isDeclared(part.job) && groupOf(part, approval) === undefined;
  });
  return [...holdings, ...held, ...passedOver];
}

/** What must outlive a kill: the writes that are about to be made, and each ledger that is between two resources. */
export function notesOf(run: Run): Holding[] {
  const { approval, progress } = run;
  const ofParts = [...approval.plan.parts.values()]
    .filter((part) => !progress.isSaved(part))
    .map((part) => noteOn(part, run))
    .filter((note) => note !== undefined);
  return [...ofParts, ...approval.held.filter((copy) => isNoted(copy, approval)), ...ofDeletedUsers(approval)];
}

/** Google can restore a deleted account, with its calendar's sharing, for 20 days. */
const RESTORABLE_DAYS = 21;

/** They wait in the notes, unless a new holder of the address has the key now. */
function ofDeletedUsers(approval: Approval): Holding[] {
  return approval.plan.ofDeletedUsers
    .flatMap((key) => approval.copies.get(key) ?? [])
    .filter((copy) => !approval.partFor(copy) && !approval.isHeld(copy))
    .filter(({ ledger, options }) => !options.keepOnDelete && hasWorkToTakeBack(withoutKeptGifts(ledger)))
    .map((copy) => ({ ...copy, deletedOn: copy.deletedOn ?? today() }))
    .filter(({ deletedOn }) => daysSince(deletedOn) <= RESTORABLE_DAYS);
}

function noteOn(part: Part, { approval, progress, ending }: Run): Holding | undefined {
  const { job, ledger, plan } = part;
  const isMoving = approval.isMoving(job);
  const actAs = actAsAfter(part, job.ledger);
  if (!isDeclared(job)) return isMoving && isUnfinished(part) ? holdingOf(job, job.ledger, actAs) : undefined;
  // Once the program has ended, a write that was not begun will not be made.
  const mayWrite = !ending || progress.hasStarted(part);
  const unconfirmed = mayWrite ? intentsOf(part) : [];
  // Nobody will know whether a transfer was made, and the admin who makes it can act either way.
  const admin = job.actsAsOwner ? plan.transfer?.actAs : undefined;
  const noteOf = (noted: Ledger): Holding => holdingOf(job, { ...noted, actor: admin ?? ledger.actor }, admin ?? actAs);
  if (unconfirmed.length > 0) return noteOf({ ...ledger, unconfirmed });
  return isMoving || (admin && mayWrite) ? noteOf(job.ledger) : undefined;
}

/** A held copy stays in the notes if it is there, and goes there on its way to a resource that claims it. */
function isNoted(copy: Copy, { declarations }: Approval): boolean {
  // The note of a claimed rule is made anew by each plan, and may have nothing in it.
  if (copy.keeper === "notes") return copy.revision > 0 || copy.ledger.records.length > 0;
  return declarations.isClaimedByAnother(copy);
}

/** Once made, the group stays, or its deletion would be a change in the next preview. */
export function needsLeftovers({ state, approval }: Run): boolean {
  return state.groups.includes(LEFTOVERS) || partsOfGroup(approval, LEFTOVERS).some(isUnfinished);
}

function isUnfinished({ plan, skipped }: Part): boolean {
  return !isInSync(plan) || skipped !== undefined;
}

/** An address is forgotten only when the program has ended, and nothing is left that may still name it. */
export function bindingsOf({ state, approval, ending }: Run): Bindings {
  const isComplete = ending !== undefined && approval.held.length + approval.declarations.claims.length === 0;
  if (!isComplete) return mergeBindings(state.bindings, approval.plan.bindings);
  // A deleted policy's resources may outlast this run, and must not seem to have been moved here from another stack.
  const deleted = Object.entries(state.bindings.directories).filter(([policy]) =>
    state.copies.some((copy) => copy.policy === policy && approval.declarations.policyNow(copy) === undefined),
  );
  return mergeBindings({ ...NO_BINDINGS, directories: Object.fromEntries(deleted) }, approval.plan.bindings);
}
