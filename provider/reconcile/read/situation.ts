/** The first reading of the Directory for one policy: all that selecting needs, before any calendar is listed. */

import type { AccountId, Bindings } from "../../acl/bindings";
import { NO_BINDINGS } from "../../acl/bindings";
import type { Holding } from "../../acl/holding";
import type { Declared } from "../../acl/jobs";
import { itemsIn } from "../../acl/ledger";
import type { Entry, People } from "../../acl/model";
import type { Scope } from "../../acl/scope";
import { isPrimary, keysOf, spell } from "../../acl/scope";
import type { Whereabouts } from "../../organisation/address-book";
import { AddressBook } from "../../organisation/address-book";
import type { AccountFacts, Address, Suggestions } from "../../organisation/addresses";
import {
  addressesIn,
  asUsers,
  hintFor,
  knownAccounts,
  scopesInHolding,
  scopesInPolicy,
  warnOfAddresses,
  warnOfBindings,
  warnOfHidden,
  warnOfIdleProtection,
  warnOfLeftRules,
  warnOfOtherDomains,
  warnOfVanished,
} from "../../organisation/addresses";
import { refuseLostBindings, refuseRespeltLines } from "../../organisation/doubts";
import { followHolding, followIntent, followListed } from "../../organisation/follow";
import type { Intent } from "../../organisation/intent";
import { leaversIn, selectorsIn } from "../../organisation/intent";
import type { LeaverFacts } from "../../organisation/leavers";
import { addressesOf, departuresOf, leaverFactsOf } from "../../organisation/leavers";
import type { Situation } from "../../organisation/situation";
import { domainIn, Snapshot } from "../../organisation/snapshot";
import { withProgress } from "../progress";
import { confirmSecondary } from "./confirm";
import type { Lookup } from "./lookup";
import type { Reader } from "./reader";
import { checkBindings, checkIds } from "./selector-faults";
import { confirmExceptions, needsAllUsers, readSelectors } from "./selectors";
import { readSubscribingMembers } from "./subscribers";

export interface SurveyRequest {
  intent: Intent;
  listed: readonly Declared[];
  /** They may name people under addresses that have changed since. */
  holdings?: readonly Holding[];
  bindings?: Bindings;
  rebind?: readonly string[];
}

export interface Findings {
  situation: Situation;
  /** All that the policy names, as it writes them. */
  named: Address[];
  leavers: LeaverFacts[];
  warnings: string[];
  /** What to say of each address that the policy grants to and that does not exist. */
  missingAddresses: string[];
}

/** Without a `lookup`, as for a policy with no directory, nothing is known of any account. */
export async function readSituation(
  reader: Reader,
  lookup: Lookup | undefined,
  request: SurveyRequest,
): Promise<Findings> {
  const named = addressesIn(scopesInPolicy(request.intent, request.listed));
  const snapshot = lookup?.snapshot ?? new Snapshot();
  const book = lookup ? await readAddresses(reader, lookup, request, named) : new AddressBook(snapshot, NO_BINDINGS);
  const admin = lookup?.directory.actAs;
  const intent = followIntent(request.intent, book, admin);
  const listed = request.listed.map((one) => followListed(one, book, admin)).filter((one) => one !== undefined);
  const holdings = (request.holdings ?? [])
    .map((one) => followHolding(one, book, snapshot, admin))
    .filter((one) => one !== undefined);
  if (lookup) await readSelectors(lookup, intent);
  checkBindings(intent, book, snapshot);
  await checkIds(reader, lookup, { intent, snapshot, holdings, book });
  const selected = lookup ? await readMembers(lookup, intent, listed) : { users: [], warnings: [] };

  const suggestions = await readSuggestions(lookup, named, book);
  const isAdminBare = lookup !== undefined && leaversIn(intent).length > 0 && (await isServiceAccount(reader, admin));
  const leavers = leaverFactsOf(intent, {
    book,
    snapshot,
    hasDirectory: lookup !== undefined,
    isAdminBare,
    suggestions,
  });
  if (lookup) await readRememberedCalendars(reader, lookup, leavers, book.stored);

  const entries = [...listed.map(({ desired }) => desired), ...intent.sets].flatMap((one): Entry[] => one.entries);
  const former = formerAddresses(request, named, book, snapshot);
  const scopes = [
    ...entries.map(({ scope }) => scope),
    ...asUsers(leavers.flatMap(addressesOf)),
    ...asUsers(leavers.map(({ succession }) => (succession.kind === "transfer" ? succession.to : undefined))),
    ...holdings.flatMap(({ ledger }) => itemsIn(ledger)).map(({ scope }) => scope),
    ...asUsers(Array.from(former.keys(), (id) => snapshot.byId.get(id ?? "")?.address)),
    ...selected.users,
  ];
  const accounts = knownAccounts(scopes, {
    snapshot,
    former,
    problemOf: (address) =>
      book.idOfLine(address)
        ? undefined
        : `${address} does not exist in the organisation, so nothing is sent for it. ${hintFor(address, suggestions)}`,
  });
  const people = {
    leavers: departuresOf(leavers),
    accounts,
    ofSets: givenBySets(intent, accounts),
    admin: lookup && { actAs: admin },
  };
  const canDelegate = await canActAsUsers(reader, intent, snapshot);
  const judged = new Set(
    leavers.filter(({ identity }) => identity === "deleted" || identity === "ambiguous").map(({ who }) => who),
  );
  return {
    situation: { intent, snapshot, people, canDelegate, book, usualActAs: reader.usualActAs },
    named,
    leavers,
    warnings: [
      ...selected.warnings,
      // Their verdicts say it.
      ...warnOfBindings(
        named.filter(({ address }) => !judged.has(address)),
        book,
      ),
      ...warnOfVanished(request.holdings ?? [], book, snapshot),
      ...warnOfLeftRules(request.holdings ?? [], book),
      ...warnOfAddresses(entries, accounts),
      ...warnOfIdleProtection([...listed.map(({ desired }) => desired), ...intent.sets], (address) =>
        snapshot.accounts.get(address) === null && !book.idOfLine(address) ? hintFor(address, suggestions) : undefined,
      ),
      ...warnOfOtherDomains(entries, snapshot),
      ...warnOfHidden(entries, snapshot),
    ],
    missingAddresses: entries
      .filter(({ role }) => role !== "none")
      .map(({ scope }) => accounts.get(scope)?.missing?.problem)
      .filter((message) => message !== undefined),
  };
}

/** The domains say which addresses to ask about. An id is asked about only if its address is no longer its own. */
async function readAddresses(
  reader: Reader,
  lookup: Lookup,
  request: SurveyRequest,
  named: readonly Address[],
): Promise<AddressBook> {
  const { intent, holdings = [], bindings = NO_BINDINGS, rebind } = request;
  const { snapshot } = lookup;
  refuseLostBindings(intent, bindings, rebind);
  await lookup.domains(intent.guards.internalDomains);
  if (needsAllUsers(intent)) await lookup.allUsers();
  const wanted = [...named, ...addressesIn([...holdings.flatMap(scopesInHolding), ...asUsers([reader.usualActAs])])];
  await lookup.confirmDomains(wanted.map(({ address }) => domainIn(address)));
  await lookup.accounts(wanted);
  const leavers = leaversIn(intent);
  const book = new AddressBook(
    snapshot,
    bindings,
    rebind,
    leavers.map(({ scope }) => spell(scope)),
  );
  const ids = [
    ...named.map(({ address }) => book.idOfLine(address)),
    ...holdings.flatMap((holding) =>
      addressesIn(scopesInHolding(holding)).map(({ address }) => book.idIn(holding.ledger, address)),
    ),
  ];
  await lookup.accountsWith(ids.filter((id) => id !== undefined));
  const managers = leavers
    .filter(({ successor }) => successor === "manager")
    .map(({ scope }) => snapshot.accounts.get(book.follow(spell(scope)) ?? "")?.manager);
  const lastAddresses = leavers.flatMap(({ scope }) => book.seenAddressesOf(spell(scope)));
  await lookup.accounts(addressesIn(asUsers([...managers, ...lastAddresses])));
  refuseRespeltLines(intent, named, book);
  return book;
}

/** `users` are subscribed through a group. */
async function readMembers(
  lookup: Lookup,
  intent: Intent,
  listed: readonly Declared[],
): Promise<{ users: Scope[]; warnings: string[] }> {
  const { users, warnings } = await readSubscribingMembers(lookup, listed);
  return { users, warnings: [...warnings, ...(await confirmExceptions(lookup, intent))] };
}

/** For each address that does not exist and never did. */
async function readSuggestions(
  lookup: Lookup | undefined,
  named: readonly Address[],
  book: AddressBook,
): Promise<Suggestions> {
  const suggestions = new Map<string, string | undefined>();
  for (const { address, isGroup } of named) {
    if (lookup?.snapshot.accounts.get(address) === null && !book.idOfLine(address))
      suggestions.set(address, await lookup.suggestionFor(address, isGroup));
  }
  return suggestions;
}

/** A suspended leaver's list cannot be read, so the calendars that it last showed are asked about one by one. */
async function readRememberedCalendars(
  reader: Reader,
  lookup: Lookup,
  leavers: readonly LeaverFacts[],
  { owned }: Bindings,
): Promise<void> {
  const unseen = leavers
    .flatMap(({ account, address }) =>
      (owned[account?.id ?? ""]?.calendars ?? []).map((calendarId) => ({
        calendarId,
        actAs: lookup.snapshot.readLists.has(address) ? address : lookup.directory.actAs,
        lastActor: address,
      })),
    )
    .filter(({ calendarId }) => !lookup.snapshot.secondary.has(calendarId));
  await withProgress(unseen, (asked) => confirmSecondary(reader, lookup, asked), undefined);
}

function givenBySets({ sets }: Intent, accounts: People["accounts"]): People["ofSets"] {
  const keysIn = (entries: readonly Entry[]): Set<string> =>
    keysOf(
      entries.filter(({ role }) => role !== "none").flatMap(({ scope }) => accounts.get(scope)?.spellings ?? scope),
    );
  return new Map(sets.map(({ name, entries }) => [name, keysIn(entries)]));
}

function formerAddresses(
  { intent, holdings = [] }: SurveyRequest,
  named: readonly Address[],
  book: AddressBook,
  snapshot: Snapshot,
): AccountFacts["former"] {
  const former = new Map<AccountId | undefined, string[]>();
  function note(address: string, whereabouts: Whereabouts): void {
    if (whereabouts.kind !== "renamed" || whereabouts.holder) return;
    // A line that is bound to a later holder of the address must not reach the earlier one.
    if ((book.idOfLine(address) ?? whereabouts.account.id) !== whereabouts.account.id) return;
    former.set(whereabouts.account.id, [...new Set([...(former.get(whereabouts.account.id) ?? []), address])]);
  }
  for (const { address } of named) note(address, book.whereaboutsOfLine(address));
  for (const who of leaversIn(intent).map(({ scope }) => spell(scope))) {
    const account = snapshot.accounts.get(book.follow(who) ?? "");
    const vacated = book.seenAddressesOf(who).filter((address) => snapshot.accounts.get(address) === null);
    for (const address of vacated) if (account) note(address, { kind: "renamed", account });
  }
  for (const { ledger } of holdings) {
    const scopes = itemsIn(ledger).map(({ scope }) => scope);
    for (const { address } of addressesIn(scopes)) note(address, book.whereaboutsIn(ledger, address));
  }
  return former;
}

async function isServiceAccount(reader: Reader, actAs: string | undefined): Promise<boolean> {
  if (actAs === undefined && reader.usualActAs) return false;
  return (
    actAs === "" ||
    (actAs === undefined && ((await reader.credential()).address?.endsWith(".gserviceaccount.com") ?? false))
  );
}

/** Only sets act as each calendar's owner, so a policy without them asks nothing. */
async function canActAsUsers(reader: Reader, intent: Intent, snapshot: Snapshot): Promise<boolean> {
  if (intent.sets.length === 0) return false;
  const active = snapshot.users.filter(({ status }) => !status).map(({ address }) => address);
  const named = selectorsIn(intent).filter(({ kind, value }) => kind === "id" && isPrimary(value));
  return reader.canActAsAny(active.length > 0 ? active : named.map(({ value }) => value));
}
