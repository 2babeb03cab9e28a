import { DEFAULT_GUARDS, type Desired, type Memory, NO_MEMORY } from "../../provider/acl/model";
import type { CalendarClient } from "../../provider/google/client";
import { applyPlan } from "../../provider/reconcile/apply";
import { readAndPlan } from "../../provider/reconcile/plan-all";

export async function planFor(client: CalendarClient, desired: Desired, memory: Memory = NO_MEMORY) {
  return readAndPlan(client, { desired, memory, guards: DEFAULT_GUARDS });
}

/** Reads, plans and applies one calendar, as `CalendarAcl` does. */
export async function reconcile(client: CalendarClient, desired: Desired, memory: Memory = NO_MEMORY) {
  const { job, existing, plan } = await planFor(client, desired, memory);
  if (!existing) return { plan, memory, failures: plan.errors };
  return { plan, ...(await applyPlan(client, { ...job, existing }, plan, {})) };
}

export async function pendingChanges(client: CalendarClient, desired: Desired, memory?: Memory) {
  const { plan } = await planFor(client, desired, memory);
  return [...plan.changes, ...plan.errors];
}
