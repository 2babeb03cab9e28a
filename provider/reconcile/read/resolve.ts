/** All that a run declares and holds, once accounts are followed and each policy's sets have chosen their calendars. */

import type { Holding } from "../../acl/holding";
import { byKey, keyOf } from "../../acl/holding";
import type { Declared } from "../../acl/jobs";
import { keyOfDeclared } from "../../acl/jobs";
import type { Survey } from "./survey";

export interface Resolution {
  declared: Declared[];
  /** Without those of deleted users, and under a renamed user's new address. */
  holdings: readonly Holding[];
  /** The keys of those of deleted users. */
  ofDeletedUsers: string[];
}

/** With `only`, sets choose among those calendars alone. */
export function resolve(
  declared: readonly Declared[],
  stored: readonly Holding[],
  surveys: readonly Survey[],
  only?: readonly string[],
): Resolution {
  if (surveys.length === 0) return { declared: [...declared], holdings: stored, ofDeletedUsers: [] };
  const byPolicy = Map.groupBy(declared, ({ policy }) => surveys.find(({ intent }) => intent.policy === policy));
  const resolved = [...(byPolicy.get(undefined) ?? [])];
  const storedByKey = byKey(stored);
  for (const survey of surveys) {
    const { selection, snapshot } = survey;
    const listed = (byPolicy.get(survey) ?? []).map((one) =>
      selection.listed(one, storedByKey.get(keyOfDeclared(one))),
    );
    const covered = listed
      .filter(({ skipped }) => skipped !== "deleted")
      .map(({ desired }) => snapshot.realAddress(desired.calendarId));
    const ids = new Set([...covered, ...listed.map(keyOfDeclared)]);
    const chosen = (only ?? selection.candidates).filter((id) => !ids.has(id)).map((id) => selection.selected(id));
    for (const item of [...listed, ...chosen]) if (item) resolved.push(item);
  }
  const followed = followAll(stored, resolved, surveys);
  const holdings = followed.filter((holding) => holding !== undefined);

  // What the state holds and nothing has chosen may only seem to have left.
  const taken = new Set(resolved.map(keyOfDeclared));
  for (const [key, holding] of byKey(holdings)) {
    if (holding.ruleScope || taken.has(key) || holding.isHeld) continue;
    const kept = surveys
      .filter(({ intent }) => intent.sets.length > 0)
      .map(({ selection }) => selection.selected(key, holding))
      .find((item) => item !== undefined);
    if (kept) resolved.push(kept);
  }
  return { declared: resolved, holdings, ofDeletedUsers: stored.filter((_, index) => !followed[index]).map(keyOf) };
}

/** A ledger is followed only where its lines are too, or else it would seem to have lost them. */
function followAll(
  stored: readonly Holding[],
  declared: readonly Declared[],
  surveys: readonly Survey[],
): (Holding | undefined)[] {
  const withDirectory = surveys.filter(({ lookup }) => lookup);
  const declarers = new Map(declared.map((item) => [keyOfDeclared(item), item]));
  const surveyOf = (policy?: string): Survey | undefined =>
    withDirectory.find(({ intent }) => intent.policy === policy);
  const byAccount = new Map(
    declared
      .filter(({ bindings }) => bindings)
      .map((item) => [surveyOf(item.policy)?.snapshot.realAddress(item.desired.calendarId), keyOfDeclared(item)]),
  );
  return stored.map((holding) => {
    const declarer = declarers.get(keyOf(holding));
    const survey = declarer ? surveyOf(declarer.policy) : (surveyOf(holding.policy) ?? withDirectory[0]);
    if (!survey || holding.ruleScope) return holding;
    const followed = survey.follow(holding);
    // A deleted user may be restored.
    if (!followed) return declarer?.skipped === "deleted" ? holding : undefined;
    // A listed calendar keeps the id that the policy writes, be that an alias or a former address.
    const isDeclarers = declarer && survey.snapshot.realAddress(declarer.desired.calendarId) === followed.calendarId;
    return {
      ...followed,
      calendarId: isDeclarers ? holding.calendarId : (byAccount.get(followed.calendarId) ?? followed.calendarId),
    };
  });
}
