/** Runs in the browser. Only the findings are drawn at first: each other view waits until it is asked for. */
import { choosePerson } from "./chosen";
import { byId, element, figure, fillInSteps, plural } from "./dom";
import { startFindings } from "./findings";
import { drawLookUp } from "./look-up";
import { filterMatrix, startMatrix } from "./matrix";
import { data, personAt } from "./report";

const VIEWS: Record<string, (() => void) | undefined> = {
  findings: undefined,
  "look-up": drawLookUp,
  matrix: filterMatrix,
};

function showView(chosen: string): void {
  for (const view of Object.keys(VIEWS)) {
    byId(`${view}-view`).hidden = view !== chosen;
    byId(`${view}-tab`).ariaPressed = String(view === chosen);
  }
  VIEWS[chosen]?.();
}

function drawHeader(): void {
  const unread = data.calendars.filter(({ error }) => error).length;
  const parts = [
    data.date,
    `${plural(data.calendars.length - unread, "calendar")} read`,
    unread > 0 && `${figure(unread)} not read`,
    data.skipped > 0 && `${figure(data.skipped)} skipped`,
    plural(data.rules.length, "rule"),
    data.who !== undefined && `only what ${personAt(data.who).name} can reach`,
  ];
  byId("summary").textContent = parts.filter(Boolean).join(" \u00b7 ");
  const warnings = byId("warnings");
  warnings.after(fillInSteps(warnings, data.warnings, (warning) => element("li", "", warning)));
  byId("warnings-box").hidden = data.warnings.length === 0;
  byId("notes").textContent = data.notes.join(" ");
}

drawHeader();
startFindings();
startMatrix();
for (const view of Object.keys(VIEWS)) byId(`${view}-tab`).addEventListener("click", () => showView(view));
byId("look-for").addEventListener("input", drawLookUp);
byId("chosen-close").addEventListener("click", () => byId<HTMLDialogElement>("chosen").close());
byId("to-remedies").addEventListener("click", () => byId("remedies").querySelector("summary")?.focus());
showView("findings");
if (data.who !== undefined && data.warnings.length === 0) choosePerson(data.who);
