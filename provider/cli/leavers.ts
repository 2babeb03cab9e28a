/** The gate for an offboarding script: whether it is safe to delete these accounts. */

import type { LeaverVerdict } from "../acl/model";
import { labelOf } from "../acl/model";
import { overridesFrom } from "../acl/overrides";
import { addressKey, spell } from "../acl/scope";
import { UserError } from "../input/errors";
import { suggest } from "../input/suggest";
import { loadPolicy } from "../policy/load";
import { parseWho } from "../policy/who";
import { oneLine, safeJson } from "../render/escape";
import { troubleAsText } from "../render/words";
import { EXIT, note, print, warnOf } from "./output";
import { hasState, readWholeState } from "./read-state";
import type { StateOptions } from "./state";
import { plannerFor } from "./state";

const NO_STATE =
  "Without --state, a leaver whose account is deleted reads as unknown, and one whose address is now an alias stands for its holder.";

export async function leavers(
  path: string,
  addresses: string[],
  options: StateOptions & { format: "text" | "json" },
): Promise<number> {
  const policy = loadPolicy(path);
  warnOf(policy.warnings);
  const asked = addresses.flatMap((text) => parseWho(text)).map(spell);
  const written = policy.leavers.map(({ scope }) => spell(scope));
  const stray = asked.find((address) => !written.some((who) => addressKey(who) === addressKey(address)));
  if (stray) throw new UserError(`${stray} is not under leavers in ${path}. ${suggest(stray, written)}`.trim());

  const planner = await plannerFor(options, readWholeState);
  // A verdict names no author, so the audit log is not read.
  const plan = await planner(
    { ...policy, audit: false },
    {
      overrides: { rebind: overridesFrom(process.env).rebind },
    },
  );
  const keys = new Set(asked.map(addressKey));
  const shown = plan.leavers.filter(({ who }) => keys.size === 0 || keys.has(addressKey(who)));
  if (options.format === "json") print(safeJson({ leavers: shown }, 2));
  else print(shown.length > 0 ? shown.map(asText).join("\n") : "The policy has no leavers.");
  if (!hasState(options) && shown.some(({ status }) => status === "unknown" || status === "due")) note(NO_STATE);

  const errors = [
    ...plan.troubles.map(troubleAsText),
    ...plan.calendars.flatMap((calendar) => calendar.errors.map((error) => `${labelOf(calendar)}: ${error}`)),
  ];
  const deciding = shown.filter(({ status }) => keys.size > 0 || status !== "scheduled");
  // Trouble that could matter to a leaver keeps them open, so other trouble need not close the gate.
  if (deciding.every(({ status }) => status === "done" || status === "gone")) return EXIT.ok;
  for (const error of errors) note(oneLine(error));
  return errors.length > 0 ? EXIT.error : EXIT.changes;
}

function asText({ who, status, reasons }: LeaverVerdict): string {
  return [`${who}: ${status}`, ...reasons.map((reason) => `  ${reason}`)].map(oneLine).join("\n");
}
