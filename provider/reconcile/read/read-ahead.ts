/**
 * The Directory gives its users 500 at a time, one page after another. Meanwhile the calendars of those who have come
 * are listed into the memory, where the plan will find them. This decides nothing: a plan asks for whatever it lacks.
 */
import pLimit from "p-limit";
import { Groups } from "../../organisation/groups";
import { chooses } from "../../organisation/membership";
import { type Account, Snapshot } from "../../organisation/snapshot";
import type { Tell } from "../progress";
import type { Memory } from "./memory";
import { needsAllUsers } from "./selectors";
import type { SurveyRequest } from "./situation";
import { openLookup, Survey } from "./survey";

/** Enough to keep the requester busy. These still run to their end if the survey fails. */
const AT_ONCE = 512;

export async function surveyReadingAhead(memory: Memory, request: SurveyRequest, tell?: Tell): Promise<Survey> {
  const { reader } = memory;
  const lookup = await openLookup(reader, request.intent, tell);
  const ahead = new ReadAhead(memory, request);
  if (needsAllUsers(request.intent)) lookup?.beginAllUsers((users, hasMore) => ahead.take(users, hasMore));
  try {
    return await Survey.of(reader, request, tell, lookup);
  } finally {
    ahead.stop();
  }
}

class ReadAhead {
  readonly #limit = pLimit(AT_ONCE);
  #isSinglePage = true;
  #isStopped = false;
  #mayActAsUsers?: Promise<boolean>;

  constructor(
    private readonly memory: Memory,
    private readonly request: SurveyRequest,
  ) {}

  /** Tells whether further pages are wanted. */
  take(users: readonly Account[], hasMore: boolean): boolean {
    if (this.#isStopped) return false;
    if (hasMore) this.#isSinglePage = false;
    const chosen = this.#isSinglePage ? [] : certainlyChosen(users, this.request);
    for (const calendarId of chosen) {
      // Without this, a scope that is not delegated would be refused hundreds of times.
      this.#mayActAsUsers ??= this.memory.reader.canActAsAny(chosen);
      // The plan meets the same failure in the memory, and reports it.
      this.#limit(() => this.#list(calendarId)).catch(() => undefined);
    }
    return true;
  }

  stop(): void {
    this.#isStopped = true;
  }

  async #list(calendarId: string): Promise<void> {
    if ((await this.#mayActAsUsers) && !this.#isStopped) await this.memory.listingOf({ calendarId, actAs: "self" });
  }
}

/**
 * Those whose calendar the plan will list as themselves, whatever else the Directory says, so that we act as nobody
 * whom the policy spares. An exception may be misspelt or name a group, and a listed calendar may have its own `actAs`.
 */
function certainlyChosen(users: readonly Account[], { intent, listed }: SurveyRequest): string[] {
  if (intent.sets.some(({ actAs = "self" }) => actAs !== "self")) return [];
  const sets = intent.sets.filter(({ except }) => except.length === 0);
  const page = new Snapshot();
  for (const user of users) page.add(user);
  const groups = new Groups(page);
  const listedIds = new Set(listed.map(({ desired }) => page.realAddress(desired.calendarId)));
  return page.users
    .filter(({ address, status }) => !status && !listedIds.has(address))
    .map(({ address }) => address)
    .filter((address) => sets.some((set) => chooses(set, address, page, groups)));
}
