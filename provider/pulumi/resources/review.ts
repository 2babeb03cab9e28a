import * as pulumi from "@pulumi/pulumi";
import { UserError } from "../../acl/errors";
import { guardEntries, overridesFrom } from "../../acl/guards";
import { labelOf, type Plan } from "../../acl/model";
import { planCalendar } from "../../acl/plan";
import { joinScope } from "../../acl/scope";
import type { CalendarClient } from "../../google/client";
import type { Settings } from "../../google/settings";
import { guardAll, type Job, type Planned, readAndPlan } from "../../reconcile/plan-all";
import type { StackState } from "../../reconcile/stack-state";
import type { RuleInputs } from "../../reconcile/stored";
import { oneLine } from "../../render/escape";
import { calendarAsText, headline } from "../../render/plan-text";
import { changeKey, type Handoff } from "../handoff";
import { Claims } from "./claims";
import { exportOwnState } from "./own-state";
import { programSettings } from "./program-settings";

/** What one resource wants. `resource` names it in messages. */
export type Declaration =
  | { kind: "calendar"; resource: string; job: Job; policy?: string }
  | { kind: "future-calendar"; job: Job }
  | { kind: "rule"; resource: string; inputs: RuleInputs };

/** Reads, plans and guards what a program declares, and says what it found. One for each run of a program. */
export class Review {
  readonly #claims = new Claims();
  readonly #planned: Planned[] = [];
  #state?: Promise<StackState | undefined>;
  #client?: CalendarClient;

  /** Called early, so that the export runs while the policy is being parsed. */
  state(): Promise<StackState | undefined> {
    this.#state ??= exportOwnState();
    return this.#state;
  }

  /** Returns each calendar's hand-off by calendar id, or throws the refusal. */
  async approve(declarations: readonly Declaration[]): Promise<Map<string, Handoff>> {
    const settings = programSettings();
    const overrides = overridesFrom(process.env);
    for (const declaration of declarations) this.#claim(declaration);
    const calendars = declarations.filter((declaration) => declaration.kind === "calendar");
    if (calendars.length === 0) return new Map();

    const planned = await this.#readAll(calendars, settings);
    const isFirst = this.#planned.length === 0;
    for (const item of planned) this.#planned.push(item);
    const plan = guardAll(this.#planned, overrides);
    const fresh = new Set(planned.map((item) => item.plan));
    await announce({ ...plan, calendars: plan.calendars.filter((calendar) => fresh.has(calendar)) }, isFirst);
    if (plan.refusals.length > 0) throw new UserError(plan.refusals.map(({ message }) => message).join("\n"));

    const drops = planned.filter(({ job }) => job.dropped).map(({ job }) => job.desired.calendarId);
    const handoffs = planned
      .filter(({ job }) => !job.dropped)
      .map(
        ({ job: { desired, guards, memory, spared }, existing, plan: { changes, errors } }, index): Handoff => ({
          desired,
          removals: guards.removals,
          existing,
          errors,
          memory,
          spared,
          announced: changes.map(changeKey),
          announcedDrops: index === 0 ? drops : undefined,
          planId: plan.id,
          endpoint: settings.endpoint,
        }),
      );
    return new Map(handoffs.map((handoff) => [handoff.desired.calendarId, handoff]));
  }

  #claim(declaration: Declaration): void {
    if (declaration.kind === "calendar") {
      this.#claims.addCalendar(declaration.resource, declaration.job.desired);
    } else if (declaration.kind === "rule") {
      const { calendarId, scope, role } = declaration.inputs;
      this.#claims.addRule(calendarId, { resource: declaration.resource, scope: joinScope(scope), role });
    } else {
      const { desired, guards } = declaration.job;
      const refusals = guardEntries(desired, guards);
      if (refusals.length > 0) throw new UserError(refusals.map(({ message }) => message).join("\n"));
      const plan = planCalendar({ desired, existing: { rules: [] } });
      void pulumi.log.info(`${calendarAsText(plan)}\n  Its live rules are read and guarded when its id is known.`);
    }
  }

  async #readAll(calendars: { job: Job; policy?: string }[], settings: Settings): Promise<Planned[]> {
    const state = this.state();
    const { CalendarClient } = await import("../../google/client");
    this.#client ??= new CalendarClient(settings, { notice: (message) => void pulumi.log.warn(oneLine(message)) });
    const client = this.#client;
    const sparing = (job: Job): Job => ({ ...job, spared: this.#claims.ruleScopes(job.desired.calendarId) });

    // Listing does not wait for the export.
    const declared = calendars.map(({ job }) =>
      readAndPlan(client, sparing(job), async (listed) => (await state)?.remember(listed) ?? listed),
    );
    const dropped = state.then((known) => {
      const seen = new Set([...this.#claims.calendarIds, ...this.#planned.map(({ plan }) => plan.calendarId)]);
      const policies = calendars.flatMap(({ policy }) => policy ?? []);
      const jobs = policies.length > 0 ? (known?.dropped(seen, [...new Set(policies)]) ?? []) : [];
      return Promise.all(jobs.map((job) => readAndPlan(client, sparing(job))));
    });
    return (await Promise.all([Promise.all(declared), dropped])).flat();
  }
}

/** Pulumi repeats a message's first line in its progress row, so the summary leads. */
async function announce(plan: Plan, evenIfEmpty: boolean): Promise<void> {
  const changed = plan.calendars.filter(({ changes }) => changes.length > 0);
  const blocks = changed.map((calendar) => calendarAsText({ ...calendar, warnings: [], errors: [] }));
  if (evenIfEmpty || blocks.length > 0) await pulumi.log.info([headline(plan), ...blocks].join("\n"));
  const warnings = plan.calendars.flatMap((calendar) =>
    [...calendar.errors, ...calendar.warnings].map((note) => `${labelOf(calendar)}: ${note}`),
  );
  for (const warning of [...warnings, ...plan.warnings]) await pulumi.log.warn(oneLine(warning));
}
