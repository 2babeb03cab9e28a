/** Which sets gave a rule. `keepOnDelete`, `until` and a held set each concern that set's own work and no other. */
import type { Ledger, LedgerRecord, Write } from "./ledger";
import type { Desired, Gift, SetsOfCalendar } from "./model";
import { higherOf, isAbove, lowerOf } from "./roles";
import { byScope, type Scope, scopeKey } from "./scope";

/** State format 2 does not say which set it was. */
export const SOME_SET = "";

/** Brings the gifts up to date with the sets that choose the calendar today. */
export function withGifts(ledger: Ledger, { entries, sets = NO_SETS }: Pick<Desired, "entries" | "sets">): Ledger {
  const wanted = byScope(entries);
  const review = ({ scope, bySet = [] }: { scope: Scope; bySet?: readonly Gift[] }): Review =>
    reviewGifts(bySet, wanted.get(scopeKey(scope))?.gifts ?? [], sets);
  function updateRecord(record: LedgerRecord): LedgerRecord {
    if (!record.bySet) return record;
    const { gifts, kept } = review(record);
    return { ...record, bySet: gifts, before: record.before && higherOf(record.before, lowerOf(kept, record.role)) };
  }
  function updateWrite(write: Write): Write[] {
    if (!write.bySet) return [write];
    const { gifts, kept } = review(write);
    if (!isAbove(kept, write.from)) return [{ ...write, bySet: gifts }];
    return isAbove(write.to, kept) ? [{ ...write, bySet: gifts, from: kept }] : [];
  }
  return { ...ledger, records: ledger.records.map(updateRecord), unconfirmed: ledger.unconfirmed.flatMap(updateWrite) };
}

/** What is ours to take back once no set chooses the calendar. */
export function withoutKeptGifts(ledger: Ledger): Ledger {
  return withGifts(ledger, { entries: [] });
}

export const NO_SETS: SetsOfCalendar = { chosen: [], undecided: [], held: [] };

interface Review {
  gifts: Gift[];
  /** The role that a set with `keepOnDelete` has left behind, and that is no longer ours. */
  kept: string;
}

function reviewGifts(before: readonly Gift[], today: readonly Gift[], { chosen, undecided }: SetsOfCalendar): Review {
  const isUndecided = ({ set }: Gift): boolean => undecided.includes(set) || (set === SOME_SET && undecided.length > 0);
  const hasLeft = ({ set }: Gift): boolean =>
    set === SOME_SET
      ? today.length === 0 && !chosen.some(({ isKeeping }) => isKeeping)
      : !chosen.some(({ name }) => name === set);
  // A renamed set looks like one that leaves while another arrives, which keeps the same word.
  const arrived = today.filter((gift) => !before.some(({ set }) => set === gift.set));
  const hasHeir = ({ role }: Gift): boolean => arrived.some((gift) => gift.isKept && !isAbove(role, gift.role));
  const kept = before
    .filter((gift) => gift.isKept && !isUndecided(gift) && hasLeft(gift) && !hasHeir(gift))
    .reduce((most, { role }) => higherOf(most, role), "none");
  const waiting = before.filter((gift) => isUndecided(gift) && !today.some(({ set }) => set === gift.set));
  return { gifts: [...today, ...waiting], kept };
}

/** Whether the stored ledger will do for the expected one. The names of sets alone are no reason to rewrite format 2. */
export function withoutNewNames(expected: Ledger, stored: Ledger): Ledger {
  const old = byScope(stored.records);
  const isUnnamed = ({ scope, bySet }: LedgerRecord): boolean =>
    old.get(scopeKey(scope))?.bySet?.length === 0 && bySet?.every(({ isKept }) => !isKept) === true;
  return {
    ...expected,
    records: expected.records.map((record) => (isUnnamed(record) ? { ...record, bySet: [] } : record)),
  };
}
