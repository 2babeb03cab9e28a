/** What a report was made from. The page needs it to say why a rule is there, and whether policy lines can end it. */
import { isIgnored } from "../acl/ignore";
import type { Desired, Entry } from "../acl/model";
import { isAddress, isDomain, PUBLIC, type Scope, splitScope } from "../acl/scope";
import { accountKey } from "../organisation/access";
import type { Selector } from "../organisation/intent";
import type { Snapshot } from "../organisation/snapshot";
import type { Finding } from "./findings";
import type { Obstacle } from "./page/data";

export interface Sources {
  calendars: readonly { desired: Desired; dataOwner?: string; identities: string[] }[];
  snapshot?: Snapshot;
  /** What stood in place of a policy. */
  selection?: { selectors: Selector[]; actAs?: string };
  leavers: readonly { scope: Scope }[];
}

/** Needs no quotes in YAML, and holds nothing that the policy's lenient reader would decode or split at. */
const PLAIN = /^\w[\w.+'@-]*$/;

export class Origins {
  readonly #calendars: Map<string, Sources["calendars"][number]>;
  readonly #grants = new Map<string, Map<string, Entry>>();
  readonly #leavers: Set<string>;

  constructor(private readonly sources: Sources) {
    this.#calendars = new Map(sources.calendars.map((calendar) => [calendar.desired.calendarId, calendar]));
    this.#leavers = new Set(sources.leavers.map(({ scope }) => this.#key(scope)));
    for (const { desired } of sources.calendars) {
      // A calendar's own lines come first, and beat a set's.
      const grants = desired.entries.filter(({ role }) => role !== "none").reverse();
      this.#grants.set(desired.calendarId, new Map(grants.map((entry) => [this.#key(entry.scope), entry])));
    }
  }

  isOwnCalendar(scope: Scope, calendarId: string): boolean {
    return this.#isOneOf(scope, [calendarId]);
  }

  /** Why the rule is there, as far as that is known. */
  describe(scope: Scope, calendarId: string): string | undefined {
    if (this.isOwnCalendar(scope, calendarId)) return "their own calendar";
    if (this.#isOneOf(scope, [this.#calendars.get(calendarId)?.dataOwner])) return "data owner";
    if (this.sources.selection) return undefined;
    const grant = this.#grants.get(calendarId)?.get(this.#key(scope));
    if (!grant) return "not granted by the policy";
    const source = grant.set ? `the set "${grant.set}"` : "the policy";
    return `${source} grants ${grant.role}${grant.team ? ` through the team "${grant.team}"` : ""}`;
  }

  /** Why no lines are offered for a finding: they would not end it, or would take more than it shows. */
  obstacleTo({ kind, scope, calendarId, rule }: Finding): Obstacle | undefined {
    if (kind === "expiring" || kind === "unknown") return kind;
    if (kind === "outside" && !rule?.outsider) return "group";
    if (!isWritable(scope) || !isWritable(`user:${calendarId}`)) return "spelling";
    if (kind === "orphaned") return this.#leavers.has(this.#key(scope)) ? "leaver" : undefined;
    const { dataOwner, identities = [], desired } = this.#calendars.get(calendarId) ?? {};
    if (this.#isOneOf(scope, [calendarId, dataOwner])) return "owner";
    if (this.#isOneOf(scope, identities)) return "identity";
    if (isIgnored(scope, desired?.ignore ?? [])) return "ignored";
    return this.#grants.get(calendarId)?.has(this.#key(scope)) ? "declared" : undefined;
  }

  #isOneOf(scope: Scope, addresses: readonly (string | undefined)[]): boolean {
    return addresses.some((address) => address && this.#key(`user:${address}`) === this.#key(scope));
  }

  #key(scope: Scope): string {
    return accountKey(scope, this.sources.snapshot);
  }
}

function isWritable(scope: Scope): boolean {
  if (scope === PUBLIC) return true;
  const { type, value = "" } = splitScope(scope);
  if (!PLAIN.test(value)) return false;
  return type === "domain" ? isDomain(value) : ["user", "group"].includes(type) && isAddress(value);
}
