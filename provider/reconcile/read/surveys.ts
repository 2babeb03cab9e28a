/** A survey for each policy that needs one, and for the ledgers of a policy that is deleted. */

import type { Holding } from "../../acl/holding";
import { keyOf } from "../../acl/holding";
import type { Declared } from "../../acl/jobs";
import { keyOfDeclared } from "../../acl/jobs";
import { hasWorkToTakeBack } from "../../acl/ledger";
import type { Guards } from "../../acl/model";
import { DEFAULT_GUARDS } from "../../acl/model";
import type { Intent } from "../../organisation/intent";
import { domainIn } from "../../organisation/snapshot";
import type { Tell } from "../progress";
import type { Memory } from "./memory";
import { surveyReadingAhead } from "./read-ahead";
import type { SurveyRequest } from "./situation";
import { openLookup, Survey } from "./survey";

interface Request extends Pick<SurveyRequest, "holdings" | "bindings" | "rebind"> {
  declared: readonly Declared[];
  intents?: readonly Intent[];
}

export async function surveysFor(memory: Memory, request: Request, tell?: Tell): Promise<Survey[]> {
  const { declared, intents = [], bindings, rebind } = request;
  const holdings = request.holdings?.filter(({ ruleScope }) => !ruleScope) ?? [];
  const surveys: Survey[] = [];
  for (const intent of intents) {
    const listed = declared.filter(({ policy }) => policy === intent.policy);
    const survey =
      memory.surveys.get(intent) ??
      (await surveyReadingAhead(memory, { intent, listed, holdings, bindings, rebind }, tell));
    memory.surveys.set(intent, survey);
    surveys.push(survey);
  }
  if (surveys.some(({ lookup }) => lookup)) return surveys;

  const policies = new Set([...declared, ...intents].map(({ policy }) => policy));
  const keys = new Set(declared.map(keyOfDeclared));
  const orphans = holdings.filter((holding) => {
    const { isHeld, policy, options, ledger } = holding;
    const isDropped = !isHeld && !keys.has(keyOf(holding)) && !options.keepOnDelete && hasWorkToTakeBack(ledger);
    // A policy that is still declared, and now without a directory, may no longer have its scopes.
    return isDropped && (policy === undefined || !policies.has(policy));
  });
  const directory = orphans
    .map(({ ledger, policy = "" }) => ledger.bindings?.directory ?? bindings?.directories[policy])
    .find(Boolean);
  if (!directory) return surveys;
  const intent = {
    policy: DELETED,
    resource: "a deleted policy",
    guards: guardsFor(orphans),
    directory,
    sets: [],
    leavers: [],
    scheduled: [],
  };
  const lookup = await memory.lookupOf(directory, () => openLookup(memory.reader, intent, tell));
  return [
    ...surveys,
    await Survey.of(memory.reader, { intent, listed: [], holdings: orphans, bindings }, tell, lookup),
  ];
}

/** No policy can have this name. */
const DELETED = "";

/** Their bound addresses tell the organisation's domains, in case the policy had named those and may not list them. */
function guardsFor(holdings: readonly Holding[]): Guards {
  const addresses = holdings.flatMap(({ ledger }) => Object.keys(ledger.bindings?.accounts ?? {}));
  return { ...DEFAULT_GUARDS, internalDomains: [...new Set(addresses.map(domainIn))] };
}
