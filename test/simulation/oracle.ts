/** What the promises allow, worked out from the policy's lines and the sandbox's rules with none of the product's code. */
import { ALIASES, GROUP, GUEST, type History, IGNORED, MEMBERS, PROTECTED, ROLES } from "./history";

type Roles = Record<string, string>;

export const EXTERNAL_LIMIT = "reader";

const rank = (role = "none") => Math.max(0, ROLES.indexOf(role));

export class Oracle {
  /** Role by scope, as the policy writes it. */
  readonly lines = new Map<string, string>();
  isAdditive = false;
  /** Rules that a run may have seen in the policy, which additive mode may therefore revoke. */
  readonly mayRevoke = new Set<string>();
  /** Rules that a finished run granted and nobody has touched since, which it must revoke when their line goes. */
  readonly mustRevoke = new Set<string>();

  constructor(private readonly switches: History["switches"]) {}

  /** The rule that Google writes when it is sent this scope. */
  ruleOf(scope: string) {
    if (scope === `user:${GROUP}` && this.switches.groupAsUser === "becomes-group") return `group:${GROUP}`;
    const primary = this.switches.addresses === "alias-to-primary" && (ALIASES as Roles)[scope.slice("user:".length)];
    return primary ? `user:${primary}` : scope;
  }

  /** Whether some line may be impossible to apply. */
  get hasObstacle() {
    return [...this.lines].some(
      ([scope, role]) =>
        this.ruleOf(scope) !== scope || scope === `user:${GROUP}` || this.#stored(scope, role) < rank(role),
    );
  }

  /** What must hold after every single write. */
  violations(before: Roles, now: Roles, run: { hasFailedWrite: boolean; hasLostWrite: boolean }) {
    const found: string[] = [];
    for (const rule of new Set([...Object.keys(before), ...Object.keys(now)])) {
      const had = rank(before[rule]);
      if (rank(now[rule]) < Math.min(had, this.#target(rule, before)))
        found.push(`${rule} fell from ${before[rule]} to ${now[rule] ?? "none"}`);
      if (rank(now[rule]) > Math.max(had, ...this.#asked(rule))) found.push(`${rule} gained ${now[rule]}`);
    }
    // A write that Google acknowledges and then forgets cannot be told from one that worked.
    for (const person of run.hasLostWrite ? [] : MEMBERS) {
      const ways = [`user:${person}`, `group:${GROUP}`, "domain:example.com", "default"];
      const best = (rankOf: (rule: string) => number) => Math.max(...ways.map(rankOf));
      const isNamed = ways.some((rule) => this.#asked(rule).includes(0));
      const kept = Math.min(
        best((rule) => rank(before[rule])),
        best((rule) => this.#target(rule, before)),
      );
      // After a failed grant, revocations by name and lowerings still go.
      const least = !run.hasFailedWrite && !this.hasObstacle ? kept : isNamed ? 0 : Math.min(kept, 1);
      if (best((rule) => rank(now[rule])) < least)
        found.push(`${person} lost access that the policy keeps through another rule`);
    }
    return found;
  }

  /** An alias's insert overwrites the real rule. Once a run has ended with no failed write, that is undone. */
  notPutBack(before: Roles, now: Roles) {
    return Object.keys(before).flatMap((rule) => {
      const least = this.lines.has(rule)
        ? this.#stored(rule, this.lines.get(rule)!)
        : this.#isKept(rule)
          ? Infinity
          : 0;
      return rank(now[rule]) < Math.min(rank(before[rule]), least) ? `${rule} was left at ${now[rule]}` : [];
    });
  }

  /** How the live rules differ from a policy that a run has called converged. */
  differences(now: Roles) {
    const mustBeGone = (rule: string) => !this.#isKept(rule) && (!this.isAdditive || this.mustRevoke.has(rule));
    return [...new Set([...this.lines.keys(), ...Object.keys(now)])].filter((rule) =>
      this.lines.has(rule) ? rank(now[rule]) !== rank(this.lines.get(rule)) : mustBeGone(rule),
    );
  }

  #stored(rule: string, role: string) {
    return rule === GUEST && this.switches.externalCap !== "stores-requested"
      ? Math.min(rank(role), rank(EXTERNAL_LIMIT))
      : rank(role);
  }

  #asked(rule: string) {
    return [...this.lines].filter(([scope]) => this.ruleOf(scope) === rule).map(([, role]) => this.#stored(rule, role));
  }

  #isKept(rule: string) {
    return rule === IGNORED || PROTECTED.includes(rule) || (this.isAdditive && !this.mayRevoke.has(rule));
  }

  /** The least that the policy means the rule to have in the end. */
  #target(rule: string, before: Roles) {
    const asked = this.#asked(rule);
    if (this.#isKept(rule) && !this.lines.has(rule)) return Math.min(rank(before[rule]), ...asked);
    return asked.length > 0 ? Math.min(...asked) : 0;
  }
}
