/**
 * Whom the policy's author means by each address: whoever had it in the first run that stored its review while the
 * policy named it. A history names people by their first address, which is called a label here.
 */
import { DEPUTY } from "./history";
import type { People, Person } from "./people";

export interface Meaning {
  written: string;
  /** Missing for an address that nobody has had. */
  person?: Person;
  /** It was not their primary address when it was bound. */
  isAlias: boolean;
  isBound: boolean;
}

export class Author {
  /** For `CALENDAR_ACL_REBIND`, in this run. */
  rebinds: string[] = [];
  /** All whom an `actAs` has meant. What was written as one of them is taken back as them too. */
  readonly deputies = new Set<Person>();
  #meanings = new Map<string, Meaning>();
  /** The label of the leaver whose line a stored run has understood. */
  #knownLeaver?: string;
  /** The address of a leaver's line, if a stored run has found it to be nobody's. */
  #vacant?: string;
  #stored = new Map<string, Meaning>();
  /** Whom the state may know by an address, from a ledger, a selection or an earlier line. */
  readonly #remembered = new Map<string, Set<Person>>();
  /** The labels that a stored run has bound, or has had under `leavers`. */
  readonly #everKnown = new Set<string>();
  /** Each person's primary address in the last run that saw them. */
  readonly #seenAs = new Map<Person, string>();

  constructor(private readonly people: People) {}

  meaningOf(label: string) {
    return this.#meanings.get(label);
  }

  /** The living person whom a line means by this address. */
  writtenAs(address: string) {
    return [...this.#meanings.values()].find(({ written, person }) => written === address && !person?.isDeleted)
      ?.person;
  }

  /** Whether a run can tell whose the address is or was. */
  canTrace(address: string, by: Meaning | undefined) {
    if (this.people.holderOf(address) || by?.written === address) return true;
    return Boolean(by?.isBound && by.person?.isDeleted && this.#seenAs.get(by.person) === address);
  }

  hasSeen(person: Person) {
    return this.#seenAs.get(person) === person.address;
  }

  /** A leaver's line that is new, for an address that has changed hands since other lines bound it, means nobody. So does one that was nobody's. */
  isAmbiguousLeaver(label = "") {
    const meaning = this.meaningOf(label);
    const holder = this.people.holderOf(meaning?.written ?? "");
    if (holder && meaning?.written === this.#vacant && !this.rebinds.includes(meaning!.written)) return true;
    return label !== this.#knownLeaver && holder !== undefined && holder !== meaning?.person;
  }

  /**
   * Stated: the state remembers a deleted account for a leaver's line that comes late, and forgets no address in a run
   * that fails. So it may know whom a new line means, although nobody has the address.
   */
  mayBeRemembered(label: string, leaver?: string) {
    return this.meaningOf(label)?.isBound === false && (label === leaver || this.#everKnown.has(label));
  }

  /** Stated: a run may refuse a new leaver's line whose address a rename has freed, if somebody who stays once had it. */
  isFreedAddress(label = "") {
    const meaning = this.meaningOf(label);
    return (
      meaning?.isBound === false && [...(this.#remembered.get(meaning.written) ?? [])].some((one) => !one.isDeleted)
    );
  }

  /** Before a run. */
  write(labels: readonly string[], rebinds: readonly string[]) {
    this.rebinds = [];
    this.#meanings = new Map(labels.map((label) => [label, this.#mean(label, rebinds.includes(label))]));
    const deputy = this.meaningOf(DEPUTY)?.person;
    if (deputy) this.deputies.add(deputy);
  }

  /** After a run whose review was stored. `unseen` are the addresses that the Directory refused to tell it about. */
  stored(leaver: string | undefined = "", unseen: ReadonlySet<string>) {
    const { people } = this;
    for (const [label, { written }] of this.#meanings)
      if (unseen.has(written) && !this.#stored.has(label) && !this.#remembered.has(written))
        this.#meanings.delete(label);
    const meaning = this.meaningOf(leaver);
    const isStillInDoubt = meaning?.written === this.#vacant && this.isAmbiguousLeaver(leaver);
    const knownLeaver = meaning && !this.isAmbiguousLeaver(leaver) ? leaver : undefined;
    this.#vacant = meaning && (!meaning.isBound || isStillInDoubt) ? meaning.written : undefined;
    this.#knownLeaver = knownLeaver;
    for (const address of people.addresses) {
      const holder = people.holderOf(address);
      if (!holder || unseen.has(address)) continue;
      this.#remembered.set(address, (this.#remembered.get(address) ?? new Set<Person>()).add(holder));
      this.#seenAs.set(holder, holder.address);
    }
    this.#stored = new Map([...this.#meanings].filter(([, { isBound }]) => isBound));
    for (const label of [...this.#stored.keys(), leaver]) this.#everKnown.add(label);
  }

  #mean(label: string, mayRebind: boolean): Meaning {
    const { people } = this;
    const stored = this.#stored.get(label);
    const written = stored?.written ?? this.#spellingOf(label);
    const holder = people.holderOf(written);
    if (stored && !(mayRebind && holder && holder !== stored.person)) return stored;
    if (!holder) return { written, person: people.lastHolderOf(written), isAlias: false, isBound: false };
    // A new line under an address that the state may know as another's would be read as theirs, so the author rebinds it.
    const others = [...(this.#remembered.get(written) ?? [])].filter((person) => person !== holder);
    if (stored || others.length > 0) this.rebinds.push(written);
    return { written, person: holder, isAlias: holder.address !== written, isBound: true };
  }

  /** A new line for somebody who was renamed has their present address. */
  #spellingOf(label: string) {
    const person = this.people.lastHolderOf(label);
    if (!person || person.isDeleted) return label;
    return person === this.people.called(label) || !this.people.holderOf(label) ? person.address : label;
  }
}
