import { ROLE_ORDER, type SandboxCalendar } from "./calendar";
import { refuse } from "./replies";
import type { Switches } from "./switches";

/** The organisation's accounts, as far as sharing depends on them. */
export class Directory {
  /** Primary address by alias, in lower case. */
  readonly aliases = new Map<string, string>();
  /** Members by group address. */
  readonly groups = new Map<string, string[]>();
  /** They own every calendar without a rule. */
  readonly superAdmins = new Set(["admin@example.com"]);
  isEverybodyAdmin = false;
  readonly domains = new Set(["example.com"]);
  /** The Admin console's limit on sharing with other domains. */
  externalLimit = "owner";

  constructor(private readonly switches: Switches) {}

  /** The id of the rule that a write to this scope lands on. */
  ruleIdFor(type: string, sent: string): string {
    const { addresses, groupAsUser } = this.switches;
    let value = addresses === "as-sent" ? sent : sent.toLowerCase();
    if (addresses === "alias-to-primary") value = this.aliases.get(value) ?? value;
    if (type !== "user" || !this.groups.has(value.toLowerCase()) || groupAsUser === "kept") return `${type}:${value}`;
    return groupAsUser === "400" ? refuse("invalidScopeValue") : `group:${value}`;
  }

  /** The role that is stored when this one is asked for. */
  roleFor(ruleId: string, role: string): string {
    const isExternal = ruleId !== "default" && !this.domains.has(ruleId.split(/[:@]/).at(-1)?.toLowerCase() ?? "");
    if (!isExternal || ROLE_ORDER.indexOf(role) <= ROLE_ORDER.indexOf(this.externalLimit)) return role;
    if (this.switches.externalCap === "refuses") refuse("forbidden");
    return this.switches.externalCap === "stores-capped" ? this.externalLimit : role;
  }

  /** The best role that any rule gives the user. */
  accessOf(user: string, calendar: SandboxCalendar): string {
    if (this.isEverybodyAdmin || this.superAdmins.has(user)) return "owner";
    const groups = [...this.groups].filter(([, members]) => members.includes(user)).map(([group]) => `group:${group}`);
    const ids = [`user:${user}`, ...groups, `domain:${user.split("@")[1]}`, "default"];
    return ROLE_ORDER.findLast((role) => ids.some((id) => calendar.roleOf(id) === role)) ?? "none";
  }
}
