/** What the state is to remember of one policy's accounts after a run. */

import type { AccountId, Bindings, Owned } from "../acl/bindings";
import { NO_BINDINGS } from "../acl/bindings";
import type { Holding } from "../acl/holding";
import type { Part } from "../acl/part";
import { isPrimary } from "../acl/scope";
import { daysSince, today } from "../input/dates";
import type { Address } from "./addresses";
import { addressesIn, scopesInHolding } from "./addresses";
import { type DesiredSet, keyOfSet, renamedKeyOfSet } from "./intent";
import type { LeaverFacts } from "./leavers";
import { faultOf, isHeld } from "./membership";
import type { Situation } from "./situation";

export interface BindRequest {
  situation: Situation;
  named: readonly Address[];
  leavers: readonly LeaverFacts[];
  /** As the run found them. */
  holdings: readonly Holding[];
  parts: readonly Part[];
}

/** An address that neither the policy nor a ledger has is forgotten. */
export function bind({ situation, named, leavers, holdings, parts }: BindRequest): Bindings {
  const { intent, snapshot, book, people } = situation;
  if (!intent.directory) return NO_BINDINGS;
  const { policy = "" } = intent;
  const ofCalendars = parts.map(
    ({ plan: { calendarId } }): Pair => [calendarId, snapshot.accounts.get(calendarId)?.id],
  );
  const ofLedgers = holdings
    .filter(({ ledger }) => !ledger.bindings)
    .flatMap((holding) =>
      addressesIn(scopesInHolding(holding)).map(({ address }): Pair => [address, book.idIn(holding.ledger, address)]),
    );
  // What is known of leavers and their managers must outlast their accounts.
  const managers = leavers.map(({ account }) => account?.manager).filter((address) => address !== undefined);
  const ofLeavers = [...managers, ...leavers.flatMap(({ who }) => book.seenAddressesOf(who))].map(
    (address): Pair => [address, book.idSeenAt(address)],
  );
  const present = leavers.map(({ account }): Pair => [account?.address ?? "", account?.id]);
  // A new line that may mean either of two accounts is bound to neither.
  const inDoubt = new Set(
    leavers
      .filter(({ who, identity }) => identity === "ambiguous" && !book.stored.accounts[who] && !book.isNewlyTaken(who))
      .map(({ who }) => who),
  );
  const isVacant = (address: string): boolean =>
    book.isNewlyTaken(address) || (snapshot.accounts.get(address) === null && !book.idOfLine(address));
  return {
    accounts: known(named.map(({ address }) => [address, inDoubt.has(address) ? undefined : book.idOfLine(address)])),
    seen: known([...ofCalendars, ...ofLedgers, ...ofLeavers, ...present]),
    former: formerHolders(situation, known(ofCalendars)),
    owners: known(
      parts.map(({ job, plan }) => [plan.calendarId, job.dataOwner ?? book.stored.owners[plan.calendarId]]),
    ),
    excepted: intent.sets
      .flatMap(({ except }) => except)
      .filter((selector) => selector.kind === "id" && !isPrimary(selector.value) && !faultOf(selector, snapshot))
      .map(({ value }) => value),
    vacant: [...leavers.map(({ who }) => who), ...managers].filter(isVacant),
    chosen: known(intent.sets.map((set) => [keyOfSet(intent, set), chosenBy(set, situation, parts)])),
    leavers: { [policy]: leavers.filter(({ identity }) => identity !== "ambiguous").map(({ who }) => who) },
    given: Object.fromEntries(
      intent.sets.map((set) => [keyOfSet(intent, set), [...(people.ofSets?.get(set.name) ?? [])]]),
    ),
    aliases: [...new Set(named.map(({ address }) => address))].filter((address) => book.isAliasOnly(address)),
    directories: { [policy]: { ...intent.directory, actAs: people.admin?.actAs || undefined } },
    owned: known(leavers.map((leaver) => [leaver.account?.id ?? "", ownedBy(leaver, situation)])),
  };
}

/** What was remembered of each policy follows it through a rename by a Pulumi alias. */
export function withPoliciesRenamed(bindings: Bindings, nameNow: (policy: string) => string): Bindings {
  const keyNow = (key: string): string => renamedKeyOfSet(key, nameNow);
  const directories = withKeys(bindings.directories, nameNow);
  return {
    ...bindings,
    directories,
    leavers: withKeys(bindings.leavers, nameNow),
    chosen: withKeys(bindings.chosen, keyNow),
    given: withKeys(bindings.given, keyNow),
    // The engine may store a policy's new name before the state is exported, while the review still has the old one.
    lost: bindings.lost?.map(nameNow).filter((policy) => !directories[policy]),
  };
}

function withKeys<Value>(
  byKey: Readonly<Record<string, Value>>,
  keyNow: (key: string) => string,
): Record<string, Value> {
  return Object.fromEntries(Object.entries(byKey).map(([key, value]) => [keyNow(key), value]));
}

type Pair<Value = AccountId> = [key: string, value: Value | undefined];

/** Of two with one key, the later wins. */
function known<Value>(pairs: readonly Pair<Value>[]): Record<string, Value> {
  return Object.fromEntries(pairs.filter((pair): pair is [string, Value] => pair[1] !== undefined));
}

/** A leaver's line may be written weeks after their address has gone to somebody else. */
const REMEMBERED_DAYS = 90;

function formerHolders({ book }: Situation, present: Record<string, AccountId>): Bindings["former"] {
  const gone = Object.entries(book.seen)
    .filter(([address, id]) => present[address] !== id)
    .map(([address, id]) => [address, { id, day: book.stored.former[address]?.day ?? today() }] as const);
  return Object.fromEntries(gone.filter(([, { day }]) => daysSince(day) <= REMEMBERED_DAYS));
}

function chosenBy(
  set: DesiredSet,
  { intent, snapshot, book }: Situation,
  parts: readonly Part[],
): readonly string[] | undefined {
  if (isHeld(set, snapshot)) return book.stored.chosen[keyOfSet(intent, set)];
  return parts
    .filter(({ job: { desired }, skipped }) =>
      skipped === "not-confirmed"
        ? desired.sets?.undecided.includes(set.name)
        : desired.sets?.chosen.some(({ name }) => name === set.name),
    )
    .map(({ plan }) => plan.calendarId)
    .sort();
}

function ownedBy({ account, scheduledUntil }: LeaverFacts, { snapshot, book }: Situation): Owned | undefined {
  if (!account?.id) return undefined;
  const remembered = book.stored.owned[account.id];
  const isRead = snapshot.readLists.has(account.address);
  if (!remembered && !isRead) return undefined;
  const found = [...snapshot.secondary]
    .filter(([, { dataOwner }]) => snapshot.realAddress(dataOwner) === account.address)
    .map(([id]) => id);
  const inDoubt =
    remembered?.calendars.filter((id) => !snapshot.secondary.has(id) && !snapshot.confirmed.has(id)) ?? [];
  // An account that is active and unread may have new calendars, and so may one whose last day is still to come.
  const isStillFinal = remembered?.isFinal === true && !snapshot.refusedLists.has(account.address);
  return { calendars: [...found, ...inDoubt], isFinal: !scheduledUntil && (isRead || isStillFinal) };
}
