import { labelOf } from "../acl/model";
import type { Scope } from "../acl/scope";
import { today } from "../input/dates";
import { UserError } from "../input/errors";
import { buildReport, type Report } from "../organisation/access";
import { loadPolicy } from "../policy/load";
import { parseWho } from "../policy/who";
import { attributeReport, audit, checkWho, readPeople } from "../reconcile/read/audit";
import { safeJson } from "../render/escape";
import { narrowedToFindings } from "../render/findings";
import { reportAsCsv } from "../render/report-csv";
import { reportAsHtml } from "../render/report-html";
import type { Sources } from "../render/report-sources";
import { notesOf, reportAsText } from "../render/report-text";
import { connect } from "./connect";
import { EXIT, note, print, warnOf } from "./output";
import { hasState, readWholeState, type StateSource } from "./read-state";
import { policyOfSelectors, refuseFaultySelectors } from "./select";

const NO_STATE = "Without --stack or --state, each address in the policy stands for whoever has it today.";

interface ReportOptions extends StateSource {
  format: "text" | "csv" | "json" | "html";
  who?: string;
  select?: string[];
  actAs?: string;
  audit?: boolean;
  findings?: boolean;
}

export async function report(path: string | undefined, options: ReportOptions): Promise<number> {
  if ((path === undefined) === (options.select === undefined))
    throw new UserError("Give either a policy or --select SELECTOR.");
  if (path !== undefined && options.actAs !== undefined)
    throw new UserError("--act-as goes with --select. A policy says itself who acts.");
  if (path !== undefined && options.audit)
    throw new UserError("--audit goes with --select. In a policy, write audit: true under directory.");
  if (options.select && hasState(options)) throw new UserError("--stack and --state go with a policy.");
  if (options.findings && options.who !== undefined) throw new UserError("Give either --findings or --who.");
  if (options.findings && options.format === "html")
    throw new UserError("--findings goes with text, csv and json. The page opens on the findings already.");
  const who = options.who === undefined ? undefined : parsePerson(options.who);
  const policy = path === undefined ? policyOfSelectors(options.select ?? [], options.actAs) : loadPolicy(path);
  warnOf(policy.warnings);
  const reader = connect();
  const { bindings } = await readWholeState(options);
  const { calendars, lookup, notes, ...found } = await audit(reader, policy, note, bindings);
  if (lookup && !options.select && !hasState(options)) notes.push(NO_STATE);
  if (options.select) refuseFaultySelectors(found.troubles);
  const snapshot = lookup && (await readPeople(reader, lookup, calendars, who ? [who] : []));
  const unread = calendars.filter(({ error }) => error);
  for (const { desired, error } of options.format === "text" ? [] : unread)
    note(`${labelOf(desired)} is missing from the report. ${error}`);
  const plain = buildReport({ ...found, calendars, snapshot, notes }, today(), who);
  const readsLog = policy.audit || options.audit;
  const attributed = readsLog && lookup ? await attributeReport(reader, lookup, calendars, plain) : plain;
  const result = { ...attributed, aboutWho: who ? await checkWho(who, plain, lookup) : undefined };
  const selection = options.select && { selectors: policy.sets.flatMap(({ select }) => select), actAs: policy.actAs };
  print(render(result, options, { calendars, snapshot, selection, leavers: policy.leavers }));
  // CSV has no place for them.
  if (options.format === "csv" && notesOf(result).length > 0) note(notesOf(result).join("\n"));
  return unread.length + found.troubles.length > 0 ? EXIT.error : EXIT.ok;
}

function render(result: Report, { format, findings }: ReportOptions, sources: Sources): string {
  if (format === "text") return reportAsText(result, { findingsOnly: findings });
  if (format === "html") return reportAsHtml(result, sources);
  const shown = findings ? narrowedToFindings(result) : result;
  return format === "csv" ? reportAsCsv(result, shown.access, sources.snapshot !== undefined) : safeJson(shown, 2);
}

function parsePerson(text: string): Scope {
  const [who, ...others] = parseWho(text);
  if (who && others.length === 0 && !who.startsWith("team:")) return who;
  throw new UserError("--who takes one address, group, domain or public.");
}
