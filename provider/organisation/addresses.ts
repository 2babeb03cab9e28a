/** The addresses that a policy and the state name, and what there is to say of them. */

import type { AccountId } from "../acl/bindings";
import type { Holding } from "../acl/holding";
import type { Declared } from "../acl/jobs";
import { hasWorkToTakeBack, itemsIn } from "../acl/ledger";
import type { Entry, KnownAccount } from "../acl/model";
import type { Scope } from "../acl/scope";
import { isPrimary, spell, splitScope, unspell } from "../acl/scope";
import { MOST_NAMED } from "../acl/warnings";
import { aFew } from "../input/a-few";
import type { AddressBook } from "./address-book";
import type { Intent } from "./intent";
import { leaversIn, selectorsIn } from "./intent";
import type { Account, Snapshot } from "./snapshot";

export interface Address {
  address: string;
  /** What it is thought to be. */
  isGroup: boolean;
}

export function addressesIn(scopes: Iterable<Scope>): Address[] {
  const addresses: Address[] = [];
  for (const scope of new Set(scopes)) {
    const { type, value } = splitScope(scope.toLowerCase());
    if (value && (type === "user" || type === "group")) addresses.push({ address: value, isGroup: type === "group" });
  }
  return addresses;
}

/** Every account that a policy names, wherever it stands. */
export function scopesInPolicy(intent: Intent, listed: readonly Declared[]): Scope[] {
  const sharings = [...listed.map(({ desired }) => desired), ...intent.sets];
  const leavers = leaversIn(intent);
  const selectors = selectorsIn(intent);
  const users = [
    ...listed.map(({ desired }) => desired.calendarId),
    ...selectors.filter(({ kind }) => kind === "id").map(({ value }) => value),
    ...[intent, ...sharings].map(({ actAs }) => actAs),
    ...leavers.map(({ successor }) => successor),
  ];
  const ignored = sharings.flatMap(({ ignore }) => ignore).filter((pattern) => !pattern.includes("*"));
  return [
    ...sharings.flatMap(({ entries }) => entries).map(({ scope }) => scope),
    ...leavers.map(({ scope }) => scope),
    ...selectors.filter(({ kind }) => kind === "members").map(({ value }) => `group:${value}`),
    ...asUsers(users),
    ...ignored.filter((pattern) => pattern.includes("@")).map(unspell),
  ];
}

export function scopesInHolding({ calendarId, options, ledger }: Holding): Scope[] {
  return [
    ...itemsIn(ledger).map(({ scope }) => scope),
    ...asUsers([calendarId, options.actAs, ledger.actor, ...(ledger.subscribed ?? [])]),
  ];
}

/** Those that are people's addresses, and not `self`, `manager` or the id of a secondary calendar. */
export function asUsers(texts: readonly (string | undefined)[]): Scope[] {
  return texts.filter((text) => text?.includes("@") && isPrimary(text)).map((address) => `user:${address}`);
}

/** For addresses that are nobody's, a similar one that exists. */
export type Suggestions = ReadonlyMap<string, string | undefined>;

/** Ends a sentence about an address that is nobody's. */
export function hintFor(address: string, suggestions: Suggestions): string {
  return suggestions.get(address) ? `Did you mean ${suggestions.get(address)}?` : "Check its spelling.";
}

export interface AccountFacts {
  snapshot: Snapshot;
  /** Addresses that are nobody's now, and were these accounts'. Google may have kept a rule under one. */
  former: ReadonlyMap<AccountId | undefined, readonly string[]>;
  /** What to say of an address that is nobody's. Nothing if its account is known to be deleted. */
  problemOf(address: string): string | undefined;
}

/** The accounts of these scopes, under each scope that may stand for one. */
export function knownAccounts(
  scopes: Iterable<Scope>,
  { snapshot, former, problemOf }: AccountFacts,
): Map<Scope, KnownAccount> {
  const known = new Map<Scope, KnownAccount>();
  for (const { address } of addressesIn(scopes)) {
    const account = snapshot.accounts.get(address);
    if (account === undefined && !snapshot.hiddenUsers.has(address)) continue;
    if (!account) {
      const unchecked = `The Directory does not say who ${address} is, so nothing is sent for it.`;
      const missing = { problem: account === null ? problemOf(address) : unchecked };
      for (const scope of [`user:${address}`, `group:${address}`])
        if (!known.has(scope)) known.set(scope, { spellings: [scope], missing });
      continue;
    }
    const addresses = [...new Set([account.address, address, ...account.aliases, ...(former.get(account.id) ?? [])])];
    const types = account.kind === "group" ? ["group", "user"] : ["user", "group"];
    const spellings = addresses.flatMap((one) => types.map((type) => `${type}:${one}`));
    for (const scope of spellings) known.set(scope, { spellings, status: account.status });
  }
  return known;
}

/** Of the policy's addresses whose accounts have been renamed or deleted. */
export function warnOfBindings(addresses: readonly Address[], book: AddressBook): string[] {
  const warnings = [...new Set(addresses.map(({ address }) => address))].map((address) => {
    const whereabouts = book.whereaboutsOfLine(address);
    const rebind = `run once with CALENDAR_ACL_REBIND=${address}`;
    if (whereabouts.kind === "in-place") return undefined;
    if (whereabouts.kind === "deleted") return `The account ${address} is deleted, so its lines do nothing and can go.`;
    const holder = nameOfHolder(address, whereabouts.holder);
    if (whereabouts.kind === "handed-on")
      return `The account ${address} is deleted, and that address now leads to ${holder}. Its lines do nothing and can go. If they are meant for the new holder, ${rebind}.`;
    const { account } = whereabouts;
    const isTaken = book.idOfLine(account.address) !== account.id;
    const andRebind = isTaken
      ? `, delete that address's old lines, and run once with CALENDAR_ACL_REBIND=${account.address}`
      : "";
    const followed = `${address} is now ${account.address}, and its lines follow that account. Write ${account.address} instead${andRebind}.`;
    return whereabouts.holder
      ? `${followed} The old address leads to ${holder}; if the lines are meant for the new holder, ${rebind}.`
      : followed;
  });
  return warnings.filter((warning) => warning !== undefined).sort();
}

function nameOfHolder(address: string, holder: Account | undefined): string {
  return !holder || holder.address === address ? "a new account" : holder.address;
}

/** Of lines that name an account by an alias, and of grants to people who cannot use them. */
export function warnOfAddresses(
  entries: readonly Pick<Entry, "scope" | "role">[],
  known: ReadonlyMap<Scope, KnownAccount>,
): string[] {
  const warnings = new Set<string>();
  for (const { scope, role } of entries) {
    const account = known.get(scope);
    const real = account?.spellings[0] ?? scope;
    if (real !== scope) warnings.add(`${spell(scope)} stands for ${spell(real)}. Write ${spell(real)} instead.`);
    if (account?.status && role !== "none")
      warnings.add(`${spell(real)} is ${account.status}, and the policy still gives them access.`);
  }
  return [...warnings].sort();
}

export function warnOfOtherDomains(entries: readonly Entry[], { domains, primaryDomain }: Snapshot): string[] {
  const granted = new Set(entries.filter(({ role }) => role !== "none").map(({ scope }) => scope));
  return [...domains]
    .filter((domain) => primaryDomain !== undefined && domain !== primaryDomain && granted.has(`domain:${domain}`))
    .map(
      (domain) =>
        `Google may refuse a rule for domain:${domain}, which is not the primary domain, or store it as ` +
        `domain:${primaryDomain}, which may let in the whole organisation. To share with those users alone, use a group.`,
    );
}

export function warnOfHidden(entries: readonly Entry[], { hidden, hiddenUsers }: Snapshot): string[] {
  const unchecked = addressesIn(entries.map(({ scope }) => scope)).filter(
    ({ address }) => hidden.has(address) && !hiddenUsers.has(address),
  );
  if (unchecked.length === 0) return [];
  const names = aFew(unchecked.map(({ address }) => address).sort(), MOST_NAMED);
  return [`The Directory refuses to answer for ${names}, so these addresses are sent to Google unchecked.`];
}

/** Such a record is forgotten, since a rule under that address may by now be its new holder's own. */
export function warnOfLeftRules(holdings: readonly Holding[], book: AddressBook): string[] {
  const left = holdings.flatMap(({ calendarId, ledger }) =>
    addressesIn(ledger.records.filter(({ before }) => before !== undefined).map(({ scope }) => scope))
      .filter(({ address }) => book.isLeftBehind(ledger, address))
      .map(({ address }) => ({ address, calendarId })),
  );
  return Array.from(
    Map.groupBy(left, ({ address }) => address),
    ([address, some]) =>
      `The former holder of ${address} was given access to ${aFew(some.map(({ calendarId }) => calendarId).sort())}. If ` +
      "Google has kept that rule, it may let the new holder in, and no run takes it back: list the address under none there.",
  ).sort();
}

/** A ledger from before there were bindings cannot follow a rename. */
export function warnOfVanished(holdings: readonly Holding[], book: AddressBook, snapshot: Snapshot): string[] {
  return holdings
    .filter(({ calendarId, ledger }) => snapshot.accounts.get(calendarId) === null && !book.idIn(ledger, calendarId))
    .filter(({ ledger, deletedOn }) => hasWorkToTakeBack(ledger) && !deletedOn)
    .map(
      ({ calendarId }) =>
        `${calendarId} is nobody's address now. If that user was renamed and not deleted, no run takes back what was ` +
        "given on their calendar: check it with calendar-acl report.",
    );
}

/** `hintOn` answers only for an address that is nobody's. That may be a former employee's, so it fails nothing. */
export function warnOfIdleProtection(
  sharings: readonly { entries: readonly Entry[]; ignore: readonly string[] }[],
  hintOn: (address: string) => string | undefined,
): string[] {
  const barred = sharings.flatMap(({ entries }) => entries).filter(({ role, lapsed }) => role === "none" && !lapsed);
  const ignored = sharings.flatMap(({ ignore }) => ignore).filter((pattern) => pattern.includes("@"));
  return addressesIn([...barred.map(({ scope }) => scope), ...ignored.map(unspell)])
    .filter(({ address }) => hintOn(address))
    .map(({ address }) => `${address}, under none or ignore, is nobody's address. ${hintOn(address)}`)
    .sort();
}
