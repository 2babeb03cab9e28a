/**
 * Which sets gave one rule. A run that was disturbed may or may not have stored what it learnt, so there are two
 * answers: the sure gifts say what must stay, and the possible ones what may.
 *
 * Stated: a set keeps the word that it had in the last run in which it chose the calendar.
 */

export interface Gift {
  set: string;
  role: number;
  /** The set has `keepOnDelete`. */
  isKept: boolean;
  /** Only a write tells of it, and no settled run yet. */
  isFresh?: boolean;
}

/** How the policy's sets stand to the rule in one run. */
export interface Today {
  gifts: Gift[];
  /** The names of the sets that choose the calendar, and of all that are held. */
  chosen: string[];
  held: string[];
}

export class Gifts {
  #sure: Gift[] = [];
  #possible: Gift[] = [];
  /** What sets with `keepOnDelete` have surely left behind. */
  #left = 0;

  /** The role below which only a `none` or a leaver may take the rule. */
  surelyHeld({ held }: Today) {
    return highest(this.#sure.filter(({ set }) => held.includes(set)));
  }

  possiblyHeld({ held }: Today) {
    return highest(this.#possible.filter(({ set }) => held.includes(set)));
  }

  /** The role that is no longer ours to take back. Like a share by hand, it yields to caps and modes. */
  surelyKept(today: Today) {
    return Math.max(this.#left, highest(leftBehind(this.#sure, today)));
  }

  /** The names of the sets that surely gave it. */
  get givers() {
    return this.#sure.map(({ set }) => set);
  }

  touched() {
    this.#sure = [];
    this.#left = 0;
  }

  wrote(from: number, to: number, { gifts }: Today) {
    this.#left = Math.min(this.#left, to);
    this.#sure = this.#sure.filter(({ role }) => role <= to);
    const givers = gifts.filter(({ role }) => role === to);
    if (to > from && givers.length === 1) this.#sure.push({ ...givers[0]!, isFresh: true });
  }

  /** After a run that surely stored all. `isOurs` tells the roles that we raised it to. Returns the role that may be kept. */
  settle(today: Today, isOurs: (role: number) => boolean) {
    // Stated: a set that is new to the rule, keeps too and gives as much is taken for the old one, renamed.
    const withoutHeir = (gifts: readonly Gift[]) => {
      const known = gifts.filter(({ isFresh }) => !isFresh).map(({ set }) => set);
      const heirs = today.gifts.filter(({ set, isKept }) => isKept && !known.includes(set));
      return leftBehind(gifts, today).filter(({ role }) => role > highest(heirs));
    };
    const isHeld = ({ set }: Gift) => today.held.includes(set);
    const mayBeKept = highest(withoutHeir(this.#possible));
    this.#left = Math.max(this.#left, highest(withoutHeir(this.#sure)));
    this.#sure = [...this.#sure.filter(isHeld), ...today.gifts.filter(({ role }) => isOurs(role))];
    this.#possible = [...this.#possible.filter(isHeld), ...today.gifts];
    return mayBeKept;
  }

  /** After any other run. Returns the role that may be kept. */
  blur(today: Today) {
    const isUnchanged = ({ set, role, isKept }: Gift) =>
      today.held.includes(set) ||
      today.gifts.some((one) => one.set === set && one.role === role && one.isKept === isKept);
    this.#sure = this.#sure.filter(isUnchanged);
    this.#possible.push(...today.gifts);
    return highest(leftBehind(this.#possible, today));
  }
}

function leftBehind(gifts: readonly Gift[], { chosen, held }: Today) {
  return gifts.filter(({ set, isKept }) => isKept && !chosen.includes(set) && !held.includes(set));
}

function highest(gifts: readonly Gift[]) {
  return Math.max(0, ...gifts.map(({ role }) => role));
}
