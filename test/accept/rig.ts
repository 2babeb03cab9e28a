import { readFileSync } from "node:fs";
import { join } from "node:path";
import { vi } from "vitest";
import type { AcceptOptions } from "../../provider/accept/request";
import { holdingOf } from "../../provider/acl/jobs";
import { spell } from "../../provider/acl/scope";
import { accept } from "../../provider/cli/accept";
import { planPolicy } from "../../provider/cli/state";
import { CalendarClient } from "../../provider/google/client";
import { loadPolicy } from "../../provider/policy/load";
import { applyPlan } from "../../provider/reconcile/apply/apply";
import { newRunState } from "../../provider/reconcile/apply/phases";
import { packBindings } from "../../provider/state/bindings";
import { calendarInputs, calendarOutputs } from "../../provider/state/calendar";
import { FORMAT, TYPES } from "../../provider/state/formats";
import { packHoldings } from "../../provider/state/holdings";
import { scratchFolder, writeFiles } from "../support/files";
import { startSandbox } from "../support/google";

const POLICY = `urn:pulumi:test::test::${TYPES.sharingPolicy}::sharing`;

/** A sandbox at which the commands point. */
export async function startRig() {
  const started = await startSandbox();
  vi.stubEnv("CALENDAR_ACL_ENDPOINT", started.url);
  return started;
}

/** A policy on disk: one file, or a folder of several. */
export function policyAt(files: string | Buffer | Record<string, string | Buffer>) {
  const isOne = typeof files === "string" || Buffer.isBuffer(files);
  const folder = join(scratchFolder(), "policy");
  writeFiles(folder, isOne ? { "p.yaml": files } : files);
  const path = isOne ? join(folder, "p.yaml") : folder;
  const state = join(folder, "../state.json");
  const bytes = (name = "p.yaml") => readFileSync(join(folder, name));
  return {
    path,
    folder,
    state,
    bytes,
    text: (name?: string) => bytes(name).toString(),
    write: (text: string) => writeFiles(folder, { "p.yaml": text }),
    /** As "calendar: who live>desired", with the calendar's name before its @. */
    async pending(options: { state?: string } = {}) {
      const { calendars } = await planPolicy(loadPolicy(path), options);
      return calendars.flatMap(({ calendarId, changes }) =>
        changes.map(({ scope, from, to }) => `${calendarId.split("@")[0]}: ${spell(scope)} ${from}>${to}`),
      );
    },
    up: async () => writeFiles(join(state, ".."), { "state.json": await applied(path) }),
    upAgain: async () => writeFiles(join(state, ".."), { "state.json": await applied(path, state) }),
    accept: (options: AcceptOptions = {}, ...calendars: string[]) => captured(() => accept(path, calendars, options)),
  };
}

/** Applies the policy as `pulumi up` does, a first one unless there is a `state`, and returns the stack's export. */
async function applied(path: string, state?: string) {
  const client = new CalendarClient({ endpoint: process.env.CALENDAR_ACL_ENDPOINT });
  const resources: object[] = [{ urn: POLICY, type: TYPES.sharingPolicy }];
  const add = (type: string, name: string, outputs: object) =>
    resources.push({ urn: `urn:pulumi:test::test::${type}::${name}`, type, parent: POLICY, outputs });
  const selected = [];
  const plan = await planPolicy(loadPolicy(path), { state, name: "sharing" });
  add(TYPES.review, "review", { format: FORMAT, revision: 1, holdings: "", bindings: packBindings(plan.bindings) });
  for (const part of plan.parts.values()) {
    const { job } = part;
    const { ledger, failures } = await applyPlan(client, part, newRunState());
    if (failures.length > 0) throw new Error(failures.join("\n"));
    if (job.standing === "selected") selected.push({ ...holdingOf(job, ledger, job.desired.actAs), policy: "sharing" });
    else add(TYPES.calendarAcl, job.key, calendarOutputs(calendarInputs(job.desired, job.guards.removals), ledger, 1));
  }
  if (selected.length > 0)
    add(TYPES.calendarGroup, "sets", {
      format: FORMAT,
      revision: 1,
      policy: "sharing",
      holdings: packHoldings(selected),
    });
  return JSON.stringify({ deployment: { resources } });
}

export async function captured(command: () => Promise<number>) {
  const output = { stdout: "", stderr: "" };
  const spies = (["stdout", "stderr"] as const).map((name) =>
    vi.spyOn(process[name], "write").mockImplementation((text) => {
      output[name] += text;
      return true;
    }),
  );
  try {
    const code = await command();
    return { code, ...output };
  } finally {
    for (const spy of spies) spy.mockRestore();
  }
}
