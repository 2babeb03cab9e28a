import { UserError } from "../acl/errors";
import { mergeMemories } from "../acl/memory";
import { DEFAULT_GUARDS, grantedScopes, NO_MEMORY } from "../acl/model";
import { joinScope, keysOf, type Scope, scopeKey } from "../acl/scope";
import type { Job } from "./plan-all";
import { type CalendarOutputs, desiredFrom, memoryFrom, type RuleOutputs, TYPES } from "./stored";

interface ExportedResource {
  urn: string;
  type: string;
  parent?: string;
  outputs?: Record<string, unknown>;
  external?: boolean;
  retainOnDelete?: boolean;
}

interface StoredCalendar {
  outputs: CalendarOutputs;
  /** The name of the `SharingPolicy` that it belongs to. */
  policy?: string;
  isRetained: boolean;
}

/** Pulumi marks an encrypted value with this key. */
const SECRET_MARK = "4dabf18193072939515e22adb298388d";

/** What `pulumi stack export` knows of our resources: the part of a plan that the policy and Google cannot tell. */
export class StackState {
  readonly #calendars: Map<string, StoredCalendar[]>;
  readonly #rules: Map<string, RuleOutputs[]>;

  constructor(exported: string) {
    const resources = resourcesIn(exported);
    const policyNames = new Map(
      resources
        .filter(({ type }) => type === TYPES.sharingPolicy)
        .map(({ urn }) => [urn, urn.split("::").slice(3).join("::")]),
    );
    const readable = (type: string): ExportedResource[] =>
      resources.filter(
        (resource) =>
          resource.type === type &&
          !resource.external &&
          resource.outputs?.calendarId &&
          !JSON.stringify(resource.outputs).includes(SECRET_MARK),
      );
    const calendars = readable(TYPES.calendarAcl).map((resource) => ({
      outputs: resource.outputs as unknown as CalendarOutputs,
      policy: policyNames.get(resource.parent ?? ""),
      isRetained: resource.retainOnDelete ?? false,
    }));
    const rules = readable(TYPES.aclRule).map(({ outputs }) => outputs as unknown as RuleOutputs);
    this.#calendars = Map.groupBy(calendars, ({ outputs }) => outputs.calendarId);
    this.#rules = Map.groupBy(rules, ({ calendarId }) => calendarId);
  }

  /** Memory follows the calendar, not the resource, so it outlives a rename and a grant's move from an `AclRule`. */
  remember(job: Job): Job {
    const { calendarId } = job.desired;
    const granted = keysOf(grantedScopes(job.desired));
    const inherited = (this.#rules.get(calendarId) ?? [])
      .filter((rule) => !rule.adopted && granted.has(scopeKey(joinScope(rule.scope))))
      .map((rule) => joinScope(rule.scope));
    const memories = (this.#calendars.get(calendarId) ?? []).map(({ outputs }) => memoryFrom(outputs));
    return { ...job, memory: mergeMemories([...memories, { ...NO_MEMORY, created: inherited }]) };
  }

  ruleScopes(calendarId: string): Scope[] {
    return (this.#rules.get(calendarId) ?? []).map(({ scope }) => joinScope(scope));
  }

  /**
   * The calendars that have left a policy and have rules to lose. A stored policy counts if it is named, or if it
   * shares a calendar with `declared`. With no names given, a stack's only policy counts too.
   */
  dropped(declared: ReadonlySet<string>, policyNames?: readonly string[]): Job[] {
    const stored = [...this.#calendars.values()].flat().filter(({ policy }) => policy !== undefined);
    const all = new Set(stored.map(({ policy }) => policy));
    const overlapping = stored.filter(({ outputs }) => declared.has(outputs.calendarId)).map(({ policy }) => policy);
    const ours = new Set([...overlapping, ...(policyNames ?? (all.size === 1 ? all : []))]);
    const jobs = new Map<string, Job>();
    for (const { outputs, policy, isRetained } of stored) {
      if (!ours.has(policy) || declared.has(outputs.calendarId) || isRetained) continue;
      const job = droppedJob(outputs);
      if (job) jobs.set(outputs.calendarId, job);
    }
    return [...jobs.values()];
  }
}

/** What deleting a `CalendarAcl` comes to, or nothing when Google need not be asked. */
export function droppedJob(outputs: CalendarOutputs): Job | undefined {
  const memory = memoryFrom(outputs);
  if (outputs.keepOnDelete || memory.created.length === 0) return undefined;
  return {
    desired: desiredFrom(outputs),
    memory,
    dropped: true,
    guards: { ...DEFAULT_GUARDS, removals: outputs.removals },
  };
}

function resourcesIn(exported: string): ExportedResource[] {
  try {
    const { deployment } = JSON.parse(exported) as { deployment: { resources?: ExportedResource[] } | null };
    const resources = deployment === null ? [] : (deployment.resources ?? []);
    if (resources.every(({ urn, type }) => typeof urn === "string" && typeof type === "string")) return resources;
  } catch {
    // Reported below, together with JSON of another shape.
  }
  throw new UserError("The state is not a Pulumi export. Write one with: pulumi stack export --file state.json");
}
