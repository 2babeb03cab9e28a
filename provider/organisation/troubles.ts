/** The parts of an organisation that a run must leave as they are, each with its cause and the remedy. */

import type { Declared } from "../acl/jobs";
import type { Trouble } from "../acl/model";
import { compareText } from "../input/order";
import { selectorsIn } from "./intent";
import { isOwnSuccessor, type LeaverFacts } from "./leavers";
import { faultOf } from "./membership";
import type { Selection } from "./select";
import type { Situation } from "./situation";

export function troublesOfSets({ intent, snapshot }: Situation): Trouble[] {
  const ofSets = intent.sets.map((set): Trouble => {
    const faults = selectorsIn({ sets: [set] }).map((selector) => faultOf(selector, snapshot));
    return { kind: "set", name: set.name, message: [...new Set(faults.filter(Boolean))].join(" ") };
  });
  const ofLists = Array.from(snapshot.refusedLists, ([name, answer]): Trouble => {
    const message = `Their calendar list cannot be read, so a secondary calendar that only they see is not found. ${answer}`;
    return { kind: "user", name, message };
  });
  const ofHidden = Array.from(snapshot.hiddenUsers, (name): Trouble => {
    const message = "The Directory refuses to say who that is. Let the directory's identity read that user's unit.";
    return { kind: "user", name, message };
  });
  const ofUsers = [...ofLists, ...ofHidden].sort((a, b) => compareText(a.name, b.name));
  return [...ofSets.filter(({ message }) => message), ...ofUsers];
}

export function troublesOfLeavers(leavers: readonly LeaverFacts[]): Trouble[] {
  return leavers
    .filter(
      (leaver) =>
        leaver.identity === "group" || leaver.identity === "ambiguous" || (leaver.account && isOwnSuccessor(leaver)),
    )
    .map(({ who, identity, problems }) => ({
      kind: identity === "group" ? "group" : "user",
      name: who,
      message: problems.join(" "),
    }));
}

/** A listed calendar's id is still in the policy, and has been given to somebody whom a set chooses. */
export function troublesOfListed(
  listed: readonly Declared[],
  { book, snapshot }: Situation,
  selection: Selection,
): Trouble[] {
  const message =
    "No set can reach this calendar while the policy lists a renamed user's calendar under the same address. Write that user's new address there.";
  return listed
    .map(({ desired }) => desired.calendarId)
    .filter((id) => book.whereaboutsOfLine(id).kind === "renamed" && snapshot.userAt(id)?.address === id)
    .filter((id) => selection.selected(id) !== undefined)
    .map((name) => ({ kind: "calendar", name, message }));
}
