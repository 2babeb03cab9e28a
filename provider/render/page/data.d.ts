/** What the report hands to its page. A number that stands for a person or a calendar is an index into its list. */
export interface PageData {
  date: string;
  /** With `--who`, the page has only the rules that let this person in. */
  who?: number;
  /** What is missing from the report, or may make it mislead. */
  warnings: string[];
  notes: string[];
  /** How many calendars. The notes say why. */
  skipped: number;
  /** What stood in place of a policy. */
  selection?: { select: string[]; actAs?: string };
  calendars: Calendar[];
  people: Person[];
  rules: Rule[];
  kinds: { kind: Kind; title: string; doubt?: string }[];
  /** Ranked. */
  findings: Finding[];
  domains: OutsideDomain[];
}

export interface Calendar {
  id: string;
  name?: string;
  error?: string;
}

export interface Person {
  /** As a policy spells it. */
  name: string;
  type: "user" | "group" | "domain" | "public" | "other";
  aliases?: string[];
  status?: string;
  isOutside?: boolean;
  /** An account of the organisation, and so a member of every group that `hasEveryone`. */
  isOurs?: boolean;
  /** The groups of which they are a direct member. */
  groups?: number[];
  /** Their domain, if it has a rule, and the others whose rules may cover them. */
  domain?: number;
  perhapsDomains?: number[];
  /** Of a group. `letsIn` are its outsiders, through the groups inside it too. */
  letsIn?: string[];
  hasEveryone?: boolean;
  hasUnknownMembers?: boolean;
}

interface Share {
  person: number;
  calendar: number;
  role: string;
  /** Higher for a role that may do more. */
  rank: number;
  details?: string;
}

export interface Rule extends Share {
  /** A user's rule on their own calendar. */
  isOwn?: boolean;
  expiresSoon?: boolean;
}

export type Kind = "public" | "outside" | "orphaned" | "inactive" | "expiring" | "unknown";

/** Why no policy lines are offered for a finding. */
export type Obstacle =
  "declared" | "ignored" | "owner" | "identity" | "group" | "leaver" | "spelling" | "expiring" | "unknown";

export interface Finding extends Share {
  kind: Kind;
  /** As the rule spells it, which may be an alias of the person. */
  who: string;
  domains: string[];
  obstacle?: Obstacle;
}

export interface OutsideDomain {
  name: string;
  rules: number;
  calendars: number;
  /** The highest. */
  role: string;
}
