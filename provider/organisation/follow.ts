/**
 * Rewrites a policy and the state before any planning, so that each address is the present one of the account that its
 * line or record was made for. What was made for an account whose address is now somebody else's is left out.
 */

import type { Holding } from "../acl/holding";
import type { Declared } from "../acl/jobs";
import type { Entry } from "../acl/model";
import type { Scope } from "../acl/scope";
import type { AddressBook } from "./address-book";
import type { Intent, Selector } from "./intent";
import type { Snapshot } from "./snapshot";

type Follow = (address: string) => string | undefined;

/** The leavers stay as they are written: `departuresOf` follows them, since each needs a verdict. */
export function followIntent(intent: Intent, book: AddressBook, admin: string | undefined): Intent {
  const follow: Follow = (address) => book.follow(address);
  const followSelectors = (selectors: readonly Selector[]): Selector[] => {
    const isGone = ({ kind, value }: Selector): boolean => kind === "id" && book.isOfDeletedUser(value);
    return selectors
      .filter((selector) => !isGone(selector))
      .map((selector) => ({ ...selector, value: follow(selector.value) ?? selector.value }));
  };
  const sets = intent.sets.map((set) => ({
    ...followSharing(set, follow, admin),
    select: followSelectors(set.select),
    except: followSelectors(set.except),
  }));
  return { ...intent, sets, actAs: followActAs(intent.actAs, follow, admin) };
}

/** Nothing if it is the calendar of a user who is deleted. */
export function followListed(declared: Declared, book: AddressBook, admin: string | undefined): Declared | undefined {
  const writtenId = declared.desired.calendarId;
  const whereabouts = book.whereaboutsOfLine(writtenId);
  if (whereabouts.kind === "deleted" || whereabouts.kind === "handed-on") return undefined;
  const desired = followSharing(declared.desired, (address) => book.follow(address), admin);
  if (whereabouts.kind === "in-place") return { ...declared, desired };
  return { ...declared, writtenId, desired: { ...desired, calendarId: whereabouts.account.address } };
}

/** Nothing if it is the calendar of a user who is deleted. */
export function followHolding(
  holding: Holding,
  book: AddressBook,
  snapshot: Snapshot,
  admin: string | undefined,
): Holding | undefined {
  const { ledger, options } = holding;
  const follow: Follow = (address) => book.followIn(ledger, address);
  const calendarId = follow(holding.calendarId);
  const isDeleted = book.whereaboutsIn(ledger, holding.calendarId).kind === "deleted";
  if (calendarId === undefined || isDeleted || snapshot.accounts.get(calendarId) === null) return undefined;
  // Google may have left a rule under a former address that is nobody else's. Only a list of its rules can tell.
  const followRule: Follow = (address) => {
    if (book.isLeftBehind(ledger, address)) return undefined;
    const whereabouts = book.whereaboutsIn(ledger, address);
    return whereabouts.kind === "renamed" && !whereabouts.holder ? address : follow(address);
  };
  const actAs = followActAs(options.actAs, follow, admin);
  const actor = snapshot.accounts.get(actAs ?? "");
  const lastActor = ledger.actor && follow(ledger.actor);
  const hasLostActor = ledger.actor !== undefined && (!lastActor || snapshot.accounts.get(lastActor) === null);
  return {
    ...holding,
    calendarId,
    storedId: holding.calendarId,
    hasLostActor,
    userStatus: snapshot.userAt(calendarId)?.status,
    options: { ...options, calendarId, actAs: actor === null || actor?.status ? (admin ?? actAs) : actAs },
    ledger: {
      ...ledger,
      records: followScopes(ledger.records, followRule),
      unconfirmed: followScopes(ledger.unconfirmed, followRule),
      subscribed: ledger.subscribed?.map(follow).filter((address) => address !== undefined),
      actor: hasLostActor ? admin : lastActor,
    },
  };
}

interface Sharing {
  entries: Entry[];
  ignore: string[];
  actAs?: string;
}

function followSharing<Item extends Sharing>(item: Item, follow: Follow, admin: string | undefined): Item {
  const patterns = item.ignore.map((pattern) => followScope(pattern, follow)).filter((one) => one !== undefined);
  // A rule may stay under a renamed user's old address, so the pattern as it is written still holds.
  const kept = item.ignore.filter((pattern) => followScope(pattern, follow) !== undefined);
  return {
    ...item,
    entries: followScopes(item.entries, follow),
    ignore: [...new Set([...kept, ...patterns])].sort(),
    actAs: followActAs(item.actAs, follow, admin),
  };
}

function followActAs(actAs: string | undefined, follow: Follow, admin: string | undefined): string | undefined {
  return actAs && (follow(actAs) ?? admin);
}

function followScopes<Item extends { scope: Scope }>(items: readonly Item[], follow: Follow): Item[] {
  const followed: Item[] = [];
  for (const item of items) {
    const scope = followScope(item.scope, follow);
    if (scope !== undefined) followed.push(scope === item.scope ? item : { ...item, scope });
  }
  return followed;
}

/** A scope, or a bare address. */
function followScope(scope: string, follow: Follow): string | undefined {
  const prefix = scope.slice(0, scope.indexOf(":") + 1);
  const address = scope.slice(prefix.length).toLowerCase();
  const present = follow(address);
  return present === address ? scope : present && prefix + present;
}
