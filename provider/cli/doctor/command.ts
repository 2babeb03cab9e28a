/** Checks, by reading only, each thing that a policy needs. */
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import type { Bindings } from "../../acl/bindings";
import type { Declared } from "../../acl/jobs";
import { NOBODY, subjectOf } from "../../google/requester";
import { isLocal, readSettings, type Settings } from "../../google/settings";
import { UserError } from "../../input/errors";
import { loadPolicy } from "../../policy/load";
import { declaredBy, intentsOf, type Policy } from "../../policy/policy";
import { discoverActor } from "../../reconcile/read/calendars";
import type { Reader } from "../../reconcile/read/reader";
import { resolve } from "../../reconcile/read/resolve";
import { openDirectory, openLookup, Survey } from "../../reconcile/read/survey";
import { troubleAsText } from "../../render/words";
import { connect } from "../connect";
import { EXIT } from "../output";
import { readWholeState, type StateSource } from "../read-state";
import { checkCalendars, sampleOf, withActors } from "./calendars";
import { attempt, Checks } from "./checks";
import { checkAuditLog, checkDirectory, checkLeavers } from "./directory";
import { auditNeeds, calendarNeeds, directoryNeeds, type Need } from "./needs";
import { Scopes } from "./scopes";

/** Finding all secondary calendars would take every user's list. */
const SAMPLED_LISTS = 20;

export async function doctor(path: string | undefined, source: StateSource = {}): Promise<number> {
  const { bindings } = await readWholeState(source);
  const checks = new Checks();
  // An older one does not get as far as this.
  checks.say("ok", `Node ${process.versions.node}`);
  await checkPulumi(checks);
  const policy = path === undefined ? undefined : await attempt(() => loadPolicy(path));
  if (policy instanceof UserError) checks.say("fail", `The policy ${path}`, policy.message);
  else if (policy) checks.say("ok", `The policy ${path} is valid`);
  const settings = await attempt(() => readSettings(process.env));
  if (settings instanceof UserError) checks.say("fail", "The settings", settings.message);
  else {
    const failure = await attempt(() =>
      checkGoogle(checks, settings, policy instanceof UserError ? undefined : policy, bindings),
    );
    if (failure) checks.say("fail", "The acting identity", failure.message);
  }
  return checks.hasFailed ? EXIT.error : EXIT.ok;
}

async function checkPulumi(checks: Checks): Promise<void> {
  const env = { ...process.env, PULUMI_SKIP_UPDATE_CHECK: "true" };
  const answer = await promisify(execFile)("pulumi", ["version"], { env, timeout: 30_000 }).catch(() => undefined);
  if (answer) checks.say("ok", `Pulumi ${answer.stdout.trim().replace(/^v/, "")}`);
  else
    checks.say(
      "fail",
      "Pulumi",
      "No pulumi runs from the PATH. Install the Pulumi CLI, then choose a backend with pulumi login.",
    );
}

/** Pulumi reads these two for a gs:// backend and a gcpkms:// key. */
function noteSharedVariables(checks: Checks): void {
  const { GOOGLE_CREDENTIALS: credentials = "", GOOGLE_OAUTH_ACCESS_TOKEN: token } = process.env;
  if (/^\s*[^{\s]/.test(credentials)) {
    checks.say(
      "note",
      "GOOGLE_CREDENTIALS holds a path",
      "Pulumi reads it as JSON, so gs:// and gcpkms:// will fail. Set GOOGLE_APPLICATION_CREDENTIALS instead.",
    );
  }
  if (token)
    checks.say(
      "note",
      "Pulumi uses GOOGLE_OAUTH_ACCESS_TOKEN too",
      "With gs:// or gcpkms://, the token also needs the scope cloud-platform.",
    );
}

async function checkGoogle(
  checks: Checks,
  settings: Settings,
  policy: Policy | undefined,
  bindings: Bindings,
): Promise<void> {
  const reader = connect();
  const credential = await attempt(() => reader.credential());
  if (credential instanceof UserError) return checks.say("fail", "A credential", credential.message);
  const scopes = new Scopes(checks, reader, credential);
  checks.say(
    "ok",
    isLocal(settings)
      ? `The local endpoint ${settings.endpoint}, which takes no credential`
      : `Credential: ${credential.description}, from ${credential.source}`,
  );
  if (!isLocal(settings)) noteSharedVariables(checks);

  /** The needs whose scopes are there, or nothing if there is no token at all. */
  async function allowed(
    needs: readonly Need[],
    actorOf: (need: Need) => string | undefined,
  ): Promise<Need[] | undefined> {
    const granted: Need[] = [];
    for (const need of needs) {
      const result = isLocal(settings) ? "ok" : await scopes.check(need, actorOf(need));
      if (result === "broken") return undefined;
      if (result === "ok") granted.push(need);
    }
    return granted;
  }

  let declared: Declared[] = policy ? declaredBy(policy) : [];
  const [intent] = policy ? intentsOf(policy) : [];
  const directory = intent && (await openDirectory(reader, intent));
  let canSelect = true;
  if (policy && directory) {
    const needs = directoryNeeds(policy);
    const granted = await allowed(needs, () => directory.actAs);
    if (!granted) return;
    canSelect =
      (await checkDirectory(checks, directory, granted)) &&
      needs.every((need) => need.isOptional || granted.includes(need));
    const ofLog = await allowed(auditNeeds(policy), () => directory.actAs);
    if (ofLog?.length) await checkAuditLog(checks, reader, directory);
  }
  if (policy && canSelect) declared = await select(checks, reader, policy, { listed: declared, bindings });

  const sample = await withActors(reader, sampleOf(declared));
  const actors = await Promise.all(sample.map(({ desired }) => attempt(() => reader.actor(desired))));
  const subjects = sample.map(({ desired }) => subjectOf(desired, settings));
  const subject = subjects.find(Boolean) ?? (directory?.actAs || (settings.actAs === "self" ? NOBODY : undefined));
  const granted = await allowed(calendarNeeds(policy), ({ operation }) =>
    operation === "transfer" ? directory?.actAs : subject,
  );
  if (!granted) return;
  scopes.sayWhatToDelegate();
  if (!granted.some(({ operation }) => operation === "list")) return;
  const named = actors.filter((actor) => typeof actor === "string");
  const usual = async (): Promise<string> =>
    subject ||
    settings.actAs ||
    credential.address ||
    (await discoverActor(reader).catch(() => undefined)) ||
    credential.description;
  checks.say("ok", `Acts as ${named.length > 0 ? [...new Set(named)].join(", ") : await usual()}`);
  await checkCalendars(checks, reader, sample);
}

async function select(
  checks: Checks,
  reader: Reader,
  policy: Policy,
  { listed, bindings }: { listed: Declared[]; bindings: Bindings },
): Promise<Declared[]> {
  const [intent] = intentsOf(policy);
  const lookup = intent && (await openLookup(reader, intent, undefined, SAMPLED_LISTS));
  const survey = intent && (await attempt(() => Survey.of(reader, { intent, listed, bindings }, undefined, lookup)));
  if (survey instanceof UserError) checks.say("fail", "The policy's selectors and addresses", survey.message);
  if (!survey || survey instanceof UserError) return listed;
  const leavers = new Set(survey.leavers.map(({ who }) => who));
  const troubles = survey.troubles.filter(({ name }) => !leavers.has(name)).map(troubleAsText);
  const faults = [...troubles, ...new Set(survey.missingAddresses)];
  if (intent.directory || faults.length > 0)
    checks.say(faults.length > 0 ? "fail" : "ok", "The policy's selectors and addresses", faults.join("\n"));
  if (survey.warnings.length > 0) checks.say("note", "The Directory's answers", survey.warnings.join("\n"));
  checkLeavers(checks, survey.leavers);
  return resolve(listed, [], [survey]).declared;
}
