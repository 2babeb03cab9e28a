/** Bindings as the state has them. Formats 1 and 2 have none. */
import type { Bindings, DirectoryAccess, LedgerBindings } from "../acl/bindings";
import { NO_BINDINGS } from "../acl/bindings";
import type { Holding } from "../acl/holding";
import { itemsIn } from "../acl/ledger";
import { splitScope } from "../acl/scope";
import { jsonIn, pack } from "./packed";

export function packBindings(bindings: Bindings): string | undefined {
  return Object.keys(bindings.directories).length > 0 ? pack(bindings) : undefined;
}

export function unpackBindings(packed: string | undefined): Bindings {
  return { ...NO_BINDINGS, ...(packed && (JSON.parse(jsonIn(packed)) as Bindings)) };
}

/** Such as `ana@example.com user/1037, eng@example.com group/03x8`. Only the addresses that the holding has are kept. */
export function accountsAsText({
  calendarId,
  options,
  ledger,
}: Pick<Holding, "calendarId" | "options" | "ledger">): string | undefined {
  if (!ledger.bindings) return undefined;
  const ofRules = itemsIn(ledger).map(({ scope }) => splitScope(scope.toLowerCase()).value);
  const used = new Set([calendarId, options.actAs, ledger.actor, ...ofRules, ...(ledger.subscribed ?? [])]);
  return Object.entries(ledger.bindings.accounts)
    .filter(([address]) => used.has(address))
    .map((pair) => pair.join(" "))
    .sort()
    .join(", ");
}

export function bindingsFrom(
  directory: DirectoryAccess | undefined,
  accounts: string | undefined,
): LedgerBindings | undefined {
  const pairs = accounts ? accounts.split(", ").map((pair) => pair.split(" ")) : [];
  return directory && { directory, accounts: Object.fromEntries(pairs) };
}
