/** For each kind among the findings that are listed: the lines that end them, and what those do. */
import type { Finding, Kind, Obstacle } from "./data";
import { button, element, figure, plural } from "./dom";
import { linesThatCap, linesThatRevoke, linesThatTransfer } from "./policy-lines";
import { data } from "./report";

const INSTEAD: Record<Obstacle, string> = {
  declared:
    "granted by the policy. Move that line under none. Deleting it may leave a rule that was made or raised by hand.",
  ignored: "covered by ignore. Narrow that pattern first.",
  owner: "the rule of the calendar's own user or data owner, which Google keeps. Transfer the calendar first.",
  identity: "the rule of the identity that applies the policy, which is never revoked.",
  group:
    "a group of yours with outside members. Take them out of the group: revoking its rule would shut out all members.",
  leaver: "owned by somebody who is under leavers already. Give that line a successor, and apply it.",
  spelling: "an address that a policy cannot name safely. Remove the rule in Google Calendar.",
  expiring: "the first run after the last day ends what the policy gave. To keep it, move its until.",
  unknown: "a group that the directory's identity cannot read. Ask its owner who is in it.",
};

export function remedyFor(kind: Kind, title: string, findings: readonly Finding[], isOpen: boolean): HTMLElement {
  const box = element("details", "remedy", element("summary", "", `${title}:\u00a0${figure(findings.length)}`));
  box.dataset.kind = kind;
  // The lines for thousands of findings are made only when somebody looks.
  const fill = (): void => {
    if (box.open && box.children.length === 1) box.append(...adviceOn(kind, findings));
  };
  box.addEventListener("toggle", fill);
  box.open = isOpen;
  fill();
  return box;
}

function adviceOn(kind: Kind, findings: readonly Finding[]): HTMLElement[] {
  const byObstacle = Map.groupBy(findings, ({ obstacle }) => obstacle);
  const endable = byObstacle.get(undefined) ?? [];
  const advice = endable.length > 0 ? linesFor(kind, endable) : [];
  for (const [obstacle, some] of byObstacle)
    if (obstacle) advice.push(element("p", "instead", `No lines for ${figure(some.length)}: ${INSTEAD[obstacle]}`));
  const mayCap = endable.length > 0 && data.who === undefined;
  if (mayCap && (kind === "public" || kind === "outside")) advice.push(capFor(kind));
  return advice;
}

function linesFor(kind: Kind, findings: readonly Finding[]): HTMLElement[] {
  if (kind !== "orphaned") {
    const effect = `They revoke ${plural(findings.length, "listed rule")}, and no other.`;
    return [element("p", "", effect), ...copyable("lines", linesThatRevoke(findings))];
  }
  const effect =
    "Only for those who have left for good: on every calendar that the policy looks at, these lines revoke their rule and " +
    "transfer what they own, which cannot be undone. Write a successor's address in place of manager if you wish. " +
    "If Google refuses a transfer from a suspended user, restore the account for one run.";
  return [element("p", "", effect), ...copyable("lines", linesThatTransfer(findings))];
}

function capFor(kind: "public" | "outside"): HTMLElement {
  const effect =
    `A cap ignores your search. It revokes every ${kind} rule that the policy does not grant, on all the report's ` +
    "calendars, now and on every later run. Above the removal limits, the plan is refused and says how to allow it.";
  const lines = linesThatCap(kind === "public" ? "public" : "outsiders");
  const summary = element("summary", "", "Or end them all, and keep it so");
  return element("details", "", summary, element("p", "", effect), ...copyable("cap", lines));
}

function copyable(className: string, lines: string): HTMLElement[] {
  const code = Object.assign(element("pre", className, lines), { tabIndex: 0 });
  const outcome = element("output");
  async function copy(): Promise<void> {
    try {
      await navigator.clipboard.writeText(`${lines}\n`);
      outcome.value = "Copied";
    } catch {
      getSelection()?.selectAllChildren(code);
      outcome.value = "Selected: copy it with the keyboard";
    }
  }
  return [element("p", "", button("", copy, "Copy"), " ", outcome), code];
}
