/** Finds the selectors that match nothing. Each holds its set, which would otherwise be empty or spare nobody. */

import type { Holding } from "../../acl/holding";
import { isPrimary, isRoom } from "../../acl/scope";
import { GONE, hasReason, unless } from "../../google/failure";
import { longerReadings } from "../../input/cut-text";
import { quote } from "../../input/problems";
import { nearest, suggest } from "../../input/suggest";
import type { AddressBook } from "../../organisation/address-book";
import { Groups } from "../../organisation/groups";
import { type DesiredSet, type Intent, keyOfSelector, type Selector, selectorsIn } from "../../organisation/intent";
import { isInUnit, plainName } from "../../organisation/membership";
import type { Snapshot } from "../../organisation/snapshot";
import type { Lookup } from "./lookup";
import type { Reader } from "./reader";

type Fault = string | undefined;

const GROUPS_TO_TRY = 20;

/** Checks units, buildings and groups. It enters each building's id and each group's members in the snapshot. */
export async function checkNames(lookup: Lookup, selectors: readonly Selector[]): Promise<void> {
  const checks = { unit: checkUnit, building: checkBuilding, members: checkGroup };
  await Promise.all(
    selectors.map(async (selector) => {
      const { kind } = selector;
      if (kind === "unit" || kind === "building" || kind === "members")
        enter(lookup.snapshot, selector, await checks[kind](lookup, selector));
    }),
  );
}

async function checkUnit(lookup: Lookup, { value: path, comment }: Selector): Promise<Fault> {
  const isSeen = path === "/" || lookup.snapshot.users.some(({ unit }) => isInUnit(unit, path));
  if (isSeen && !comment) return undefined;
  const units = await lookup.units();
  const cut = describeCut("unit", path, comment, units);
  if (cut || isSeen || units.some((unit) => isInUnit(unit, path))) return cut;
  return `The organisation has no unit ${quote(path)}. ${suggest(path, units)}`;
}

async function checkBuilding(lookup: Lookup, { value: name, comment }: Selector): Promise<Fault> {
  const buildings = await lookup.buildings();
  const names = buildings.map((building) => building.name);
  const cut = describeCut("building", name, comment, names);
  if (cut) return cut;
  const [found, rival] =
    [
      buildings.filter(({ id }) => id === name),
      buildings.filter((building) => building.name.normalize("NFC") === name),
      buildings.filter((building) => [building.name, building.id].map(plainName).includes(plainName(name))),
    ].find(({ length }) => length > 0) ?? [];
  if (!found) return `The organisation has no building ${quote(name)}. ${suggest(name, names)}`;
  if (rival)
    return `Several buildings are called ${quote(name)}. Write the id of one, such as ${found.id} or ${rival.id}.`;
  lookup.snapshot.buildings.set(name, found.id);
  return undefined;
}

/** A name that goes on after a comma or a `#` may have been cut down to that of another unit or building. */
function describeCut(kind: string, name: string, cutOff: string | undefined, known: readonly string[]): Fault {
  const readings = longerReadings(name, cutOff).map(plainName);
  const whole = known.findLast((one) => readings.includes(plainName(one)));
  if (!whole) return undefined;
  const rest = cutOff?.trimStart().startsWith("#") ? "a comment" : "another selector";
  return `What follows ${quote(name)} is read as ${rest}, but there is a ${kind} ${quote(whole)}. If you mean that one, quote it: ["${kind}:${whole}"].`;
}

async function checkGroup(lookup: Lookup, { value: group }: Selector): Promise<Fault> {
  const { snapshot } = lookup;
  const account = snapshot.isInside(group) ? await lookup.account(group, true) : undefined;
  const problem = `The organisation has no group ${quote(group)}.`;
  if (account?.kind === "user") return `${problem} That is a user: write the address alone.`;
  if (!account && !snapshot.hidden.has(group)) return `${problem} ${hint(await lookup.suggestionFor(group, true))}`;
  await lookup.groups([group], false);
  if (account && snapshot.members.get(group) === null) await throwIfNoMembersShow(lookup, group);
  const unread = new Groups(snapshot).expand(group).unknown.find((one) => snapshot.isInside(one));
  return (
    unread &&
    `The Directory does not show the members of ${unread}. Let the directory's identity read that group, or select them another way.`
  );
}

/** A refusal is one group's own only if another group's members can be read. Otherwise a privilege is missing. */
async function throwIfNoMembersShow({ directory, snapshot }: Lookup, group: string): Promise<void> {
  if ([...snapshot.members.values()].some(Boolean)) return;
  const others = (await directory.groups(1)).filter(({ address }) => address !== group);
  for (const { address } of others.slice(0, GROUPS_TO_TRY))
    if (await unless(["forbidden", "notFound"], directory.members(address))) return;
  await unless(["notFound"], directory.members(group));
}

/** A group that was deleted and made again is another group, whose members the line was not written for. */
export function checkBindings(intent: Intent, book: AddressBook, snapshot: Snapshot): void {
  for (const selector of selectorsIn(intent).filter(({ kind }) => kind === "members")) {
    const { value: group } = selector;
    if (book.whereaboutsOfLine(group).kind !== "handed-on" || !snapshot.accounts.get(group)) continue;
    const remedy = `If the new one is meant, run once with CALENDAR_ACL_REBIND=${group}.`;
    enter(snapshot, selector, `The group ${group} is deleted, and another account has its address. ${remedy}`);
  }
}

/**
 * An id under `except` is never read, so it is asked about here, if it could make a difference. One under `select` that
 * is no user's fails as that calendar, unless it may be a typo for one from which the set would then take back.
 */
export async function checkIds(
  reader: Reader,
  lookup: Lookup | undefined,
  {
    intent,
    snapshot,
    holdings,
    book,
  }: { intent: Intent; snapshot: Snapshot; holdings: readonly Holding[]; book: AddressBook },
): Promise<void> {
  const selected = intent.sets.flatMap(({ select }) => idsIn(select)).map(({ value }) => value);
  const stored = holdings.map(({ calendarId }) => calendarId);
  const known = new Set([...stored, ...book.stored.excepted, ...snapshot.rooms.keys(), ...snapshot.secondary.keys()]);
  async function checkCalendar(id: string, { actAs }: DesiredSet): Promise<Fault> {
    if (known.has(id) || snapshot.userAt(id)) return undefined;
    const actors = [actAs, intent.actAs, lookup?.directory.actAs].filter((actor) => actor !== "self");
    const others = [...known, ...selected, ...snapshot.users.map(({ address }) => address)];
    const near = nearest(
      id,
      others.filter((other) => other !== id),
    );
    let failure: Fault;
    for (const actor of new Set(actors)) {
      const answer: unknown = await reader.list({ calendarId: id, actAs: actor }).catch((error: unknown) => error);
      if (!(answer instanceof Error)) return undefined;
      // A refusal suggests that it exists, but may be of every calendar, so it does not clear what looks like a typo.
      if (!near && hasReason(answer, "forbidden", "requiredAccessLevel")) return undefined;
      if (!hasReason(answer, ...GONE))
        failure = `Cannot tell whether there is a calendar ${quote(id)}. ${answer.message}`;
    }
    return failure ?? `Google shows no calendar ${quote(id)}. ${hint(near)}`;
  }
  for (const set of intent.sets) {
    const lost = holdings
      .filter(({ calendarId }) => !selected.includes(calendarId))
      .filter((one) => hasGiftOf(set, one));
    for (const selector of idsIn([...set.select, ...set.except])) {
      const { value: id } = selector;
      const isDoubtful = set.except.includes(selector)
        ? !selected.includes(id) && mayMatter(id, set)
        : nearest(
            id,
            lost.map(({ calendarId }) => calendarId),
          ) !== undefined;
      const fault = lookup && (await checkUser(lookup, id));
      enter(snapshot, selector, fault ?? (isDoubtful ? await checkCalendar(id, set) : undefined));
    }
  }
}

function hasGiftOf({ name }: DesiredSet, { ledger }: Holding): boolean {
  return ledger.records.some(({ bySet }) => bySet?.length === 0 || bySet?.some(({ set }) => set === name));
}

async function checkUser(lookup: Lookup, address: string): Promise<Fault> {
  const account = lookup.snapshot.accounts.get(address);
  if (account?.kind === "group")
    return `${address} is a group, which has no calendar. Did you mean "members:${address}"?`;
  if (account === undefined && lookup.snapshot.hidden.has(address))
    return `The Directory does not show ${address}. If it is a group, write "members:${address}".`;
  if (account !== null) return undefined;
  return `The organisation has no user ${quote(address)}. ${hint(await lookup.suggestionFor(address, false))}`;
}

/** A typo in any id's domain makes it look like a user's. */
function mayMatter(id: string, { select }: DesiredSet): boolean {
  if (isPrimary(id)) return true;
  const kinds = isRoom(id) ? ["id", "rooms", "building"] : ["id", "secondary"];
  return select.some(({ kind }) => kinds.includes(kind));
}

function idsIn(selectors: readonly Selector[]): Selector[] {
  return selectors.filter(({ kind }) => kind === "id");
}

function hint(near: string | undefined): string {
  return near ? `Did you mean "${near}"?` : "Check its spelling, or delete it if it is gone.";
}

function enter({ faults }: Snapshot, selector: Selector, fault: Fault): void {
  if (fault) faults.set(keyOfSelector(selector), fault);
}
