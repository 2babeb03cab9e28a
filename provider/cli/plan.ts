import { overridesFrom } from "../acl/guards";
import type { Plan } from "../acl/model";
import { loadPolicy } from "../policy/load";
import { Problems } from "../policy/problems";
import { readTextFile } from "../policy/text-file";
import { guardAll, type Job, jobsOf, readAndPlan } from "../reconcile/plan-all";
import { StackState } from "../reconcile/stack-state";
import { safeJson } from "../render/escape";
import { planAsJson } from "../render/plan-json";
import { planAsMarkdown } from "../render/plan-markdown";
import { planAsText } from "../render/plan-text";
import { connect } from "./connect";
import { EXIT, paint, print, readWithProgress, warnOf } from "./output";

/** The longest string that Node can hold. */
const STATE_BYTES = 500 * 2 ** 20;

export async function plan(
  path: string,
  options: { format: "text" | "markdown" | "json"; state?: string },
): Promise<number> {
  const overrides = overridesFrom(process.env);
  const policy = loadPolicy(path);
  warnOf(policy.warnings);
  const jobs = options.state === undefined ? jobsOf(policy) : withState(jobsOf(policy), readState(options.state));
  const reader = connect();
  const result = guardAll(await readWithProgress(jobs, (job) => readAndPlan(reader, job)), overrides);

  if (options.format === "json") print(safeJson(planAsJson(result), 2));
  else print(options.format === "markdown" ? planAsMarkdown(result, policy.guards) : planAsText(result, paint));
  return exitCodeOf(result);
}

function readState(file: string): StackState {
  const problems = new Problems();
  const text = readTextFile(file, STATE_BYTES, problems);
  problems.throwIfAny();
  return new StackState(text ?? "");
}

function withState(jobs: Job[], state: StackState): Job[] {
  const declared = new Set(jobs.map(({ desired }) => desired.calendarId));
  return [...jobs.map((job) => state.remember(job)), ...state.dropped(declared)].map((job) => {
    // A program cannot hold an AclRule that an authoritative calendar would revoke, so such a one is on its way out.
    const mayHoldRules = job.dropped || job.desired.mode === "additive";
    return mayHoldRules ? { ...job, spared: state.ruleScopes(job.desired.calendarId) } : job;
  });
}

function exitCodeOf({ calendars, refusals }: Plan): number {
  if (calendars.some(({ errors }) => errors.length > 0)) return EXIT.error;
  if (refusals.length > 0) return EXIT.refused;
  return calendars.some(({ changes }) => changes.length > 0) ? EXIT.changes : EXIT.ok;
}
