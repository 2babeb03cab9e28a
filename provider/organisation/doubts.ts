/** Where the bindings cannot say whom a policy's addresses mean, a run stops before it guesses. */

import type { Bindings } from "../acl/bindings";
import { UNBOUND } from "../acl/overrides";
import { spell } from "../acl/scope";
import { UserError } from "../input/errors";
import type { AddressBook } from "./address-book";
import type { Address } from "./addresses";
import { type Intent, leaversIn } from "./intent";

export function refuseLostBindings({ policy }: Intent, { lost = [] }: Bindings, rebind: readonly string[] = []): void {
  if (policy === undefined || !lost.includes(policy) || rebind.includes(UNBOUND)) return;
  throw new UserError(
    `The state no longer says whose each address in the policy "${policy}" was, as after pulumi state move or a partial ` +
      "destroy. A line could now reach whoever has its address today. Delete the lines of people who are deleted, " +
      `write the present address of each who is renamed, and then run once with CALENDAR_ACL_REBIND=${UNBOUND}.`,
  );
}

/** An account was renamed to an address that is bound to another, and its old address has just left the policy. */
export function refuseRespeltLines(intent: Intent, named: readonly Address[], book: AddressBook): void {
  const written = new Set(named.map(({ address }) => address));
  const leavers = new Set(leaversIn(intent).map(({ scope }) => spell(scope)));
  const dropped = Object.entries(book.stored.accounts).filter(([address]) => !written.has(address));
  for (const address of dropped.length > 0 ? written : []) {
    const whereabouts = book.whereaboutsOfLine(address);
    const holder = "holder" in whereabouts && !leavers.has(address) ? whereabouts.holder : undefined;
    const [former] = (holder?.address === address && dropped.find(([, id]) => id === holder.id)) || [];
    if (former)
      throw new UserError(
        `${former} is now ${address}, but the policy's lines with ${address} were written for another account. If they ` +
          `mean the one that has the address now, run once with CALENDAR_ACL_REBIND=${address}. If not, delete them.`,
      );
  }
}
