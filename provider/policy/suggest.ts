import { distance } from "fastest-levenshtein";

/** What GAM and Google's screens call things, in lower-case letters alone, by our word for it. */
const OTHER_WORDS: Record<string, string[]> = {
  none: ["noaccess", "remove", "revoke", "deny"],
  freeBusyReader: ["freebusy", "busy", "seeonlyfreebusy", "seeonlyfreebusyhidedetails", "availability"],
  reader: ["read", "view", "viewer", "viewers", "readonly", "seealleventdetails", "seeeventdetails"],
  writerWithoutPrivateAccess: ["editorwithoutprivateaccess", "makechangesseeprivateeventsasfreebusy"],
  writer: ["editor", "editors", "edit", "write", "makechangestoevents", "makechangesandseeeventdetails"],
  owner: ["admin", "manager", "manage", "makechangesandmanagesharing"],
  public: ["default", "everyone", "anyone", "makeavailabletopublic"],
  notify: ["sendnotifications"],
  until: ["expires", "expiry", "expiration"],
  who: ["email", "address", "scope"],
  name: ["summary", "title"],
};

/** The choice that `word` stands for, when only letter case and surrounding space differ. */
export function findChoice<Choice extends string>(word: string, choices: readonly Choice[]): Choice | undefined {
  const lower = word.trim().toLowerCase();
  return choices.find((choice) => choice.toLowerCase() === lower);
}

export function nearest(word: string, choices: readonly string[]): string | undefined {
  const bare = (text: string): string => text.toLowerCase().replace(/[^a-z0-9]/g, "");
  const typed = bare(word).slice(0, 100);
  let best: string | undefined;
  let bestDistance = Math.max(1, Math.min(3, Math.floor(typed.length / 2.5))) + 1;
  for (const choice of choices) {
    const synonyms = Object.hasOwn(OTHER_WORDS, choice) ? (OTHER_WORDS[choice] ?? []) : [];
    const gap = synonyms.includes(typed) ? 0 : distance(typed, bare(choice));
    if (gap < bestDistance) [best, bestDistance] = [choice, gap];
  }
  return best;
}

/** The sentence that follows "unknown ...". */
export function suggest(word: string, choices: readonly string[]): string {
  const near = nearest(word, choices);
  if (near) return `Did you mean "${near}"?`;
  if (choices.length === 0) return "None is defined.";
  return `Expected one of: ${choices.slice(0, 12).join(", ")}${choices.length > 12 ? ", ..." : "."}`;
}
