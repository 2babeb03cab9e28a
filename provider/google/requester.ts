import { createHash } from "node:crypto";
import { setImmediate } from "node:timers/promises";
import pLimit from "p-limit";
import type { DirectoryAccess } from "../acl/bindings";
import type { Target } from "../acl/model";
import { isAddress, isPrimary } from "../acl/scope";
import { UserError } from "../input/errors";
import { Authorizer } from "./auth/authorizer";
import type { Credential } from "./auth/credential";
import { findCredential } from "./auth/find-credential";
import { type Clock, SYSTEM_CLOCK } from "./clock";
import { adviceForRefused, explain } from "./explain";
import { classify, DoubtfulRefusal, type Failure, GoogleError, isRateLimited, isTransient } from "./failure";
import { LimitOwner } from "./limit-owner";
import { type Api, apiOf, type Operation, purposeOf } from "./operations";
import type { Settings } from "./settings";
import { type Pace, Throttle } from "./throttle";
import { TokenWire } from "./transport";

/** As `actAs`: the credential itself, whatever the settings say. */
export const NOBODY = "";

const PLACES: Record<Api, string> = { calendar: "", directory: " in the Directory", reports: " in the audit log" };
/** For each API. */
const MOST_AT_ONCE = 256;
/**
 * At full pace, as many again may be getting their tokens meanwhile. At 100 ms a request, the slowest pace is three
 * times what the usual quota of a project allows.
 */
const PROJECT_PACE = { full: 2 * MOST_AT_ONCE, slowest: 50 };
const STARTS_A_TURN = 8;
const TRANSIENT_RETRIES = 5;
/** A calendar that was made a moment ago can deny that it exists, or that we own it. */
const NEW_CALENDAR_RETRIES = 2;
/** Bounds a request that is refused again and again while those of other calendars get through. */
const RATE_LIMIT_RETRIES = 150;
const LONGEST_RETRY_AFTER_MS = 10 * 60_000;
const NOTICE_GAP_MS = 15_000;

export interface RequesterOptions {
  /** Told when the run is waiting for Google. */
  notice?: (message: string) => void;
  clock?: Clock;
  timeoutMs?: number;
}

/** What one attempt adds to a request to say who is asking. */
export interface Identity {
  headers: Record<string, string>;
  quotaUser?: string;
}

type Request<Result> = (identity: Identity) => Promise<Result>;

interface Errand {
  operation: Operation;
  target: Target;
  authorizer: Authorizer;
  subject?: string;
}

type Attempt<Result> =
  { result: Result; failure?: undefined } | { failure: Failure; isOfProject: boolean; token?: string };

/** Sends a request as the right identity, at the right pace, as often as its failure deserves. */
export class Requester {
  readonly #clock: Clock;
  readonly #throttles = new Map<string, Throttle>();
  readonly #limitOwners = new Map<string, LimitOwner>();
  readonly #starts = pLimit(STARTS_A_TURN);
  readonly #underWay = {
    calendar: pLimit(MOST_AT_ONCE),
    directory: pLimit(MOST_AT_ONCE),
    reports: pLimit(MOST_AT_ONCE),
  };
  #authorizer?: Promise<Authorizer>;
  readonly #lastNotices = { failure: -Infinity, limit: -Infinity };

  constructor(
    private readonly settings: Settings,
    private readonly options: RequesterOptions,
  ) {
    this.#clock = options.clock ?? SYSTEM_CLOCK;
  }

  async credential(): Promise<Credential> {
    return (await this.#authorize()).credential;
  }

  /** The acting identity's address, where the settings tell it. */
  async actor(target: Target): Promise<string | undefined> {
    return this.#subject(target) ?? (await this.credential()).address;
  }

  async send<Result>(operation: Operation, target: Target, request: Request<Result>): Promise<Result> {
    const authorizer = await this.#authorize();
    const subject = this.#subject(target);
    if (!subject) return this.#persist({ operation, target, authorizer }, request);
    // Outside the throttles: a witness may be queued behind any number of refused users.
    const wait = authorizer.witnesses.begin(purposeOf(operation));
    try {
      return await this.#persist({ operation, target, authorizer, subject }, (identity) => {
        wait.end();
        return request(identity);
      });
    } catch (error) {
      if (!(error instanceof DoubtfulRefusal && (await wait.hasWitness()))) throw error;
      throw new GoogleError(`${error.fact} ${adviceForRefused(subject)}`, "userRefused");
    } finally {
      wait.end();
    }
  }

  async #persist<Result>(
    { operation, target, authorizer, subject }: Errand,
    request: Request<Result>,
  ): Promise<Result> {
    const who = subject ?? authorizer.credential.description;
    // Each API has a quota for each user and one for the project. When that one is met, all identities wait together.
    const api = PLACES[apiOf(operation)];
    const ofProject = this.#throttleOf(`the project${api}`, PROJECT_PACE);
    const limitOwner = this.#limitOwners.get(api) ?? new LimitOwner();
    this.#limitOwners.set(api, limitOwner);
    const tries = { transient: 0, rateLimit: 0, newCalendar: 0, token: 0 };

    const attempt = async (): Promise<Attempt<Result>> => {
      let token: string | undefined;
      try {
        token = await authorizer.token(purposeOf(operation), subject);
        // A few starts for each turn of the event loop, so that the first requests travel while the rest are built.
        await this.#starts(() => setImmediate());
        const identity = identityOf(token, subject, authorizer.credential.quotaProject);
        return { result: await this.#underWay[apiOf(operation)](request, identity) };
      } catch (error) {
        if (error instanceof UserError) throw error;
        const failure = classify(error, apiOf(operation));
        return { failure, isOfProject: limitOwner.isEverybody(failure, who), token };
      }
    };

    for (;;) {
      const ofUser = this.#throttleOf(who + api);
      const outcome = await ofUser.run(() => ofProject.run(attempt, objectionIn(true)), objectionIn(false));
      // Those of 10,000 users would take 20 MB.
      if (this.#throttles.get(who + api)?.isAsNew) this.#throttles.delete(who + api);
      if (!outcome.failure) return outcome.result;
      const { failure, isOfProject, token } = outcome;
      const throttle = isOfProject ? ofProject : ofUser;
      const mayWait = (failure.retryAfterMs ?? 0) <= LONGEST_RETRY_AFTER_MS;
      if (isRateLimited(failure) && mayWait && !throttle.isExhausted && tries.rateLimit++ < RATE_LIMIT_RETRIES)
        continue;
      if (failure.reason === "authError" && token && tries.token++ === 0) {
        authorizer.discard(token);
      } else if (isTransient(failure) && mayWait && tries.transient++ < TRANSIENT_RETRIES) {
        const waitMs = Math.max(failure.retryAfterMs ?? 0, backoff(tries.transient));
        this.#notice(
          "failure",
          `${target.calendarId}: a request failed (${failure.message}). Waiting ${seconds(waitMs)} s to try again.`,
        );
        await this.#clock.sleep(waitMs);
      } else if (mayBeNewCalendar(operation, failure) && tries.newCalendar++ < NEW_CALENDAR_RETRIES) {
        await this.#clock.sleep(backoff(tries.newCalendar));
      } else {
        throw new GoogleError(
          explain(failure, { operation, who, calendarId: target.calendarId, credential: authorizer.credential }),
          failure.reason,
          tries.transient > 0 || isTransient(failure),
        );
      }
    }
  }

  #authorize(): Promise<Authorizer> {
    this.#authorizer ??= findCredential(this.settings, new TokenWire(this.options.timeoutMs)).then(
      (credential) => new Authorizer(credential, this.#clock),
      (error: unknown) => {
        this.#authorizer = undefined;
        throw error;
      },
    );
    return this.#authorizer;
  }

  #subject(target: Target): string | undefined {
    const subject = subjectOf(target, this.settings);
    if (subject === undefined || (isAddress(subject) && isPrimary(subject))) return subject;
    throw new UserError(
      `Cannot act as ${subject}, which is not a user. Set actAs to the address of one of the calendar's owners.`,
    );
  }

  #throttleOf(who: string, pace?: Pace): Throttle {
    const throttle =
      this.#throttles.get(who) ??
      new Throttle(
        this.#clock,
        (waitedMs, pauseMs) =>
          this.#notice(
            "limit",
            `Google's rate limit for ${who} is reached. Waiting for it to lift (${seconds(waitedMs)} s so far, next try in ${seconds(pauseMs)} s).`,
          ),
        pace,
      );
    this.#throttles.set(who, throttle);
    return throttle;
  }

  #notice(kind: "failure" | "limit", message: string): void {
    if (this.#clock.now() - this.#lastNotices[kind] < NOTICE_GAP_MS) return;
    this.#lastNotices[kind] = this.#clock.now();
    this.options.notice?.(message);
  }
}

/** Whom the credential acts as on this calendar, if anybody. */
export function subjectOf(target: Target, settings: Settings): string | undefined {
  const { calendarId, actAs = settings.actAs } = target;
  if (actAs === NOBODY) return undefined;
  return actAs === "self" ? calendarId : actAs;
}

/** Who reads the Directory and the audit log, as `actAs`. With only a customer id, it is the service account itself. */
export function adminOf({ actAs, customer }: DirectoryAccess): string | undefined {
  return actAs ?? (customer ? NOBODY : undefined);
}

function identityOf(token: string, subject?: string, quotaProject?: string): Identity {
  return {
    headers: { authorization: `Bearer ${token}`, ...(quotaProject && { "x-goog-user-project": quotaProject }) },
    // Without it, Google may charge every delegated user's requests to the service account. It takes 40 characters.
    quotaUser:
      subject && subject.length > 40 ? createHash("sha256").update(subject).digest("hex").slice(0, 40) : subject,
  };
}

function objectionIn(isOfProject: boolean): (attempt: Attempt<unknown>) => number | undefined {
  return (attempt) => {
    if (!attempt.failure || !isRateLimited(attempt.failure) || attempt.isOfProject !== isOfProject) return undefined;
    const { retryAfterMs = 0 } = attempt.failure;
    return retryAfterMs <= LONGEST_RETRY_AFTER_MS ? retryAfterMs : 0;
  };
}

function mayBeNewCalendar(operation: Operation, { reason }: Failure): boolean {
  if (operation === "list" || operation === "subscribe") return reason === "notFound";
  return operation === "insert" && (reason === "notFound" || reason === "requiredAccessLevel");
}

function backoff(failures: number): number {
  return 250 * 2 ** failures * (1 + Math.random() / 2);
}

function seconds(ms: number): number {
  return Math.ceil(ms / 1000);
}
