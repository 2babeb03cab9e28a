/** Which sets choose a calendar and which are held, from the sandbox's own truth. */
import type { SandboxCalendar as Calendar } from "../../../provider/sandbox/calendar";
import type { Sandbox } from "../../../provider/sandbox/sandbox";
import type { Author } from "./author";
import type { PolicySet } from "./policy";
import type { Refusals } from "./refusals";

export class Choice {
  constructor(
    private readonly sandbox: Sandbox,
    private readonly author: Author,
    private readonly refusals: Refusals,
  ) {}

  isHeld({ select, except }: PolicySet) {
    return [...select, ...except].some((selector) => this.#isFaulty(selector));
  }

  chooses(set: PolicySet, calendar: Calendar) {
    return !this.isHeld(set) && this.mightChoose(set, calendar);
  }

  /** A faulty selector might mean any calendar of its kind, and a faulty exception none. */
  mightChoose({ select, except }: PolicySet, calendar: Calendar) {
    const isOfItsKind = (selector: string) =>
      selector.startsWith("building:") ? this.matches("rooms", calendar) : this.matches("users", calendar);
    const selects = (selector: string) =>
      this.#isFaulty(selector) ? isOfItsKind(selector) : this.matches(selector, calendar);
    return select.some(selects) && !except.some((one) => !this.#isFaulty(one) && this.matches(one, calendar));
  }

  matches(selector: string, calendar: Calendar): boolean {
    const { directory } = this.sandbox;
    const { id } = calendar;
    const meaning = this.author.meaningOf(selector);
    if (meaning) return meaning.person?.calendar === calendar;
    const [kind, value = ""] = selector.split(":");
    const unit = directory.users.get(id)?.unit;
    if (kind === "unit") return unit !== undefined && `${unit}/`.startsWith(`${value}/`);
    if (kind === "members") return unit !== undefined && directory.isMember(id, value);
    if (kind === "building") return directory.buildings.get(directory.rooms.get(id)?.building ?? "") === value;
    const kinds: Record<string, boolean> = {
      users: unit !== undefined,
      rooms: id.includes("@resource."),
      secondary: id.includes("@group."),
      all: true,
    };
    return kinds[selector] ?? selector === id;
  }

  /** It names nothing that can be read. A line whose bound user has since been deleted is only a warning. */
  #isFaulty(selector: string) {
    const { directory, calendars } = this.sandbox;
    const meaning = this.author.meaningOf(selector);
    if (meaning) return !meaning.isBound;
    const [kind, value = ""] = selector.split(":");
    if (kind === "unit") return !directory.units.has(value);
    if (kind === "building") return ![...directory.buildings.values()].includes(value);
    if (kind !== "members") return selector.includes("@") && !calendars.has(selector);
    // Stated: a hidden group inside it holds nothing while the list of members leaves that group out.
    const hidesMembers = (group: string) =>
      group === value || (directory.isMember(group, value) && !directory.unlisted.has(group));
    return !directory.groups.has(value) || [...directory.hiddenGroups, ...this.refusals.groups].some(hidesMembers);
  }
}
