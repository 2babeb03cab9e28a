/** Everybody whom a page can be asked about: those whom rules name, and the members of their groups. */

import { domainOf, type Scope, spell } from "../acl/scope";
import { accountKey, addressIn, type Report } from "../organisation/access";
import { Snapshot } from "../organisation/snapshot";
import { oneLine } from "./escape";
import type { Person } from "./page/data";

export interface Roster {
  people: Person[];
  /** -1 for somebody who is not among them. */
  indexOf(scope: Scope): number;
}

interface Listed {
  index: number;
  scope: Scope;
  person: Person;
}

export function rosterOf({ access, calendars, who, internalDomains }: Report, snapshot = new Snapshot()): Roster {
  const listed = new Map<string, Listed>();
  function enter(scope: Scope): Listed {
    const key = accountKey(scope, snapshot);
    const entry = listed.get(key) ?? { index: listed.size, scope, person: personOf(scope, snapshot, internalDomains) };
    listed.set(key, entry);
    return entry;
  }
  for (const { scope, outsiders = [] } of access) {
    const { person } = enter(scope);
    if (outsiders.length > 0) person.letsIn ??= outsiders.map(oneLine);
  }
  for (const { dataOwner } of calendars) if (dataOwner) enter(`user:${dataOwner}`);
  if (who) enter(who);

  // The loop also comes to the groups that it enters.
  for (const { index, scope, person } of listed.values()) {
    if (person.type !== "group") continue;
    const members = snapshot.members.get(snapshot.realAddress(addressIn(scope)));
    if (members === null) person.hasUnknownMembers = true;
    if (!members) continue;
    if (members.hasEveryone) person.hasEveryone = true;
    const users = members.users
      .map((address) => `user:${address}`)
      .filter((user) => !who || accountKey(user, snapshot) === accountKey(who, snapshot));
    for (const member of [...users, ...members.groups.map((address) => `group:${address}`)]) {
      const { person: inner } = enter(member);
      inner.groups = [...(inner.groups ?? []), index];
    }
  }

  const domains = [...listed.values()].filter(({ person }) => person.type === "domain");
  for (const { scope, person } of listed.values()) {
    if (person.type !== "user" && person.type !== "group") continue;
    const address = snapshot.realAddress(addressIn(scope));
    person.domain = listed.get(`domain:${domainOf(`user:${address}`)}`)?.index;
    const others = domains.filter(
      (one) => one.index !== person.domain && snapshot.mayCover(addressIn(one.scope), address),
    );
    if (others.length > 0) person.perhapsDomains = others.map(({ index }) => index);
  }
  return {
    people: Array.from(listed.values(), ({ person }) => person),
    indexOf: (scope) => listed.get(accountKey(scope, snapshot))?.index ?? -1,
  };
}

function personOf(scope: Scope, snapshot: Snapshot, internalDomains: readonly string[]): Person {
  const name = oneLine(spell(scope));
  if (name === "public") return { name, type: "public" };
  const address = addressIn(scope);
  const domain = domainOf(scope);
  const isOutside = (internalDomains.length > 0 && domain && !internalDomains.includes(domain)) || undefined;
  if (scope.startsWith("domain:")) return { name, type: "domain", isOutside };
  if (!/^(user|group):/.test(scope)) return { name, type: "other" };
  const account = snapshot.accounts.get(address);
  const type = scope.startsWith("group:") || account?.kind === "group" ? "group" : "user";
  return {
    name: account ? oneLine(spell(`${type}:${account.address}`)) : name,
    type,
    isOutside,
    aliases: account?.aliases.length ? account.aliases.map(oneLine) : undefined,
    status: account === null ? "deleted" : account?.status,
    isOurs: (account !== null && snapshot.isInside(account?.address ?? address)) || undefined,
  };
}
