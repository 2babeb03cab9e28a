/** Who each line under `leavers` is, and who gets their calendars. */

import type { Departure, Leaver, Succession } from "../acl/model";
import { spell } from "../acl/scope";
import type { AddressBook } from "./address-book";
import { hintFor, type Suggestions } from "./addresses";
import type { Intent } from "./intent";
import type { Account, Snapshot } from "./snapshot";

export interface LeaverFacts {
  /** As the policy writes it. */
  who: string;
  reason?: string;
  /** Their last day, if it has not passed. */
  scheduledUntil?: string;
  /**
   * - `present`: a user of the organisation.
   * - `unchecked`: an outsider, or anybody if there is no directory.
   * - `deleted`, `handed-on`: their account is gone, and their address is nobody's or somebody else's.
   * - `nobody`: the address is nobody's, and was never bound.
   * - `group`: it is a group's.
   * - `ambiguous`: the line is new, and its address has changed hands or is freed by a rename, so it may mean another account.
   */
  identity: "present" | "unchecked" | "deleted" | "handed-on" | "nobody" | "group" | "ambiguous";
  /** The one that stands for them today. */
  address: string;
  account?: Account;
  /** Addresses that their deleted account had last, and that are nobody's. A rule may be left under one. */
  lastAddresses: string[];
  succession: Succession;
  /** What is wrong with the line, whatever they own. */
  problems: string[];
  /** A similar address that exists, if theirs is nobody's. */
  suggestion?: string;
}

export interface LeaverContext {
  book: AddressBook;
  snapshot: Snapshot;
  hasDirectory: boolean;
  /** The directory's identity is a service account that acts as itself. */
  isAdminBare: boolean;
  suggestions: Suggestions;
}

export function leaverFactsOf({ leavers, scheduled }: Intent, context: LeaverContext): LeaverFacts[] {
  const lines = [...leavers.map((leaver) => ({ ...leaver, until: undefined })), ...scheduled];
  return lines.map((line) => {
    const who = spell(line.scope);
    const { identity, address, account } = identifyLeaver(who, context, line.until !== undefined);
    const succession = successionOf(line, leavers, context);
    const problems: string[] = [];
    if (identity === "nobody")
      problems.push(
        `${who} is nobody's address. ${hintFor(who, context.suggestions)} If the account is deleted, the line can go.`,
      );
    if (identity === "ambiguous") problems.push(askWhich(who, context));
    if (identity === "group")
      problems.push(`${who} is a group, and a leaver is one person. To revoke a group, list it under none.`);
    if (account && context.book.isAliasOnly(who)) problems.push(askAboutAlias(who, account));
    // A script that is told "done" deletes whoever has the address.
    if (account && (context.snapshot.accounts.get(who) ?? account).id !== account.id)
      problems.push(
        `${who} is now somebody else's address, and the leaver is ${address}. Write ${address} under leavers.`,
      );
    if (account && succession.kind === "impossible") problems.push(succession.remedy);
    const lastAddresses =
      identity === "deleted" || identity === "handed-on"
        ? context.book.seenAddressesOf(who).filter((one) => context.snapshot.accounts.get(one) === null)
        : [];
    return {
      who,
      reason: line.reason,
      scheduledUntil: line.until,
      identity,
      address,
      lastAddresses,
      account,
      succession,
      problems,
      suggestion: context.suggestions.get(who),
    };
  });
}

/** Those whose rules go. */
export function departuresOf(facts: readonly LeaverFacts[]): Departure[] {
  return facts
    .filter(({ scheduledUntil }) => !scheduledUntil)
    .flatMap((leaver) =>
      addressesOf(leaver).map((one) => ({
        scope: `user:${one}`,
        reason: leaver.reason,
        succession: leaver.succession,
      })),
    );
}

/** Those under which a rule is surely theirs. */
export function addressesOf(leaver: LeaverFacts): string[] {
  return isIdle(leaver) ? leaver.lastAddresses : [leaver.address, ...leaver.lastAddresses];
}

/** The line's address leads to an account that it may not mean. */
function isIdle({ identity }: LeaverFacts): boolean {
  return identity === "handed-on" || identity === "group" || identity === "ambiguous";
}

export function isOwnSuccessor({ succession }: LeaverFacts): boolean {
  return succession.kind === "impossible" && succession.remedy.includes(OWN_SUCCESSOR);
}

const OWN_SUCCESSOR = "would be their own successor";

type Identity = Pick<LeaverFacts, "identity" | "address" | "account">;

function identifyLeaver(who: string, context: LeaverContext, isScheduled = false): Identity {
  const whereabouts = context.book.whereaboutsOfLine(who);
  // A last day that is still to come, for an account that is deleted, is an old line edited for the new holder.
  const isNew = !context.book.isKnownLeaver(who) || (isScheduled && whereabouts.kind === "handed-on");
  // Unless a line has bound it, an address that a rename has freed may stand for a later holder, who is deleted.
  const isFreed =
    whereabouts.kind === "renamed" && !whereabouts.account.aliases.includes(who) && !context.book.stored.accounts[who];
  const isAmbiguous = isNew && (isFreed || ("holder" in whereabouts && whereabouts.holder));
  return isAmbiguous || context.book.isNewlyTaken(who)
    ? { identity: "ambiguous", address: who }
    : identify(who, context);
}

function askWhich(who: string, { book, snapshot }: LeaverContext): string {
  const former = book.isNewlyTaken(who) ? undefined : book.follow(who);
  if (former && !snapshot.accounts.get(who))
    return `${who} is nobody's address now, so the line does nothing. It was that of ${former}. If that is who has left, write ${former}. If not, delete the line.`;
  const remedy = former ? `write ${former}` : "delete the line, since that account is deleted";
  return (
    `${who} has changed hands, so the line does nothing. If the one who had it before has left, ${remedy}. If the one ` +
    `who has it now has left, run once with CALENDAR_ACL_REBIND=${who}.`
  );
}

function identify(who: string, { book, snapshot }: LeaverContext): Identity {
  const { kind } = book.whereaboutsOfLine(who);
  if (kind === "deleted" || kind === "handed-on") return { identity: kind, address: who };
  const address = book.follow(who) ?? who;
  const account = snapshot.accounts.get(address);
  if (account?.kind === "group") return { identity: "group", address };
  if (account) return { identity: "present", address: account.address, account };
  return { identity: account === null ? "nobody" : "unchecked", address };
}

function askAboutAlias(who: string, { address }: Account): string {
  return (
    `${who} is an alias of ${address}, so that account counts as the leaver. Has ${address} really left? If so, write ` +
    `that address, which a transfer needs. If not, delete the line.`
  );
}

/** A successor who has left too passes the calendars on to their own. `departed` are those whose day has passed. */
function successionOf(leaver: Leaver, departed: readonly Leaver[], context: LeaverContext): Succession {
  const who = spell(leaver.scope);
  const { account } = identify(who, context);
  if (!leaver.successor) return { kind: "not-arranged", remedy: "Name a successor under leavers." };
  if (!context.hasDirectory) return { kind: "not-arranged", remedy: "A transfer needs the policy's directory." };
  if (account && context.book.isAliasOnly(who)) return { kind: "not-arranged", remedy: askAboutAlias(who, account) };

  const passed = new Set<Leaver>();
  for (let from = leaver; ; ) {
    passed.add(from);
    const name = spell(from.scope);
    const written = from.successor === "manager" ? identify(name, context).account?.manager : from.successor;
    if (!written) {
      const lack = from.successor ? "has no manager in the Directory" : "has left too, and has no successor";
      return { kind: "not-arranged", remedy: `${name} ${lack}. Name a successor under leavers.` };
    }
    if (from.successor === "manager" && context.book.hasChangedHands(written)) {
      const remedy = `The Directory gives ${written} as the manager of ${name}, and that address has changed hands. Name a successor under leavers.`;
      return { kind: "not-arranged", remedy };
    }
    const heir = identify(written, context);
    const isHeir = (other: Leaver): boolean =>
      spell(other.scope) === written ||
      (heir.account !== undefined && identifyLeaver(spell(other.scope), context).account?.address === heir.address);
    const next = [leaver, ...departed].find(isHeir);
    if (!next) return successionTo(written, account, context);
    if (passed.has(next) || next.scope === leaver.scope)
      return {
        kind: "impossible",
        remedy: `${spell(next.scope)} ${OWN_SUCCESSOR}, as ${written}. Name somebody who stays.`,
      };
    from = next;
  }
}

function successionTo(written: string, leaver: Account | undefined, context: LeaverContext): Succession {
  const { identity, account } = identify(written, context);
  if (identity === "deleted" || identity === "handed-on")
    return { kind: "not-arranged", remedy: `The successor ${written} is deleted. Name another under leavers.` };
  if (identity === "nobody")
    return {
      kind: "impossible",
      remedy: `${written} does not exist in the organisation. ${hintFor(written, context.suggestions)}`,
    };
  if (account?.kind !== "user" || account.status)
    return { kind: "impossible", remedy: `${written} is not an active user of the organisation.` };
  const cautions: string[] = [];
  if (leaver?.status)
    cautions.push(
      `Google may refuse the transfer, since ${leaver.address} is ${leaver.status}. If it does, restore the account for one run.`,
    );
  if (context.isAdminBare)
    cautions.push(
      "Google may refuse the transfer, since a service account makes it and not a user. If it does, set directory.actAs to an admin.",
    );
  return { kind: "transfer", to: account.address, cautions };
}
