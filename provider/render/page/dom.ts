/** The few ways in which the page is built. A string always becomes text, never markup. */

export type Content = Node | string;

export function byId<Type extends HTMLElement>(id: string): Type {
  return document.getElementById(id) as Type;
}

export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className = "",
  ...content: Content[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...content);
  return made;
}

export function button(className: string, onClick: () => void, ...content: Content[]): HTMLButtonElement {
  const made = element("button", className, ...content);
  made.type = "button";
  made.addEventListener("click", onClick);
  return made;
}

export function row(...cells: Content[]): HTMLElement {
  return element("tr", "", ...cells.map((cell) => element("td", "", cell)));
}

export function headRow(...titles: Content[]): HTMLTableRowElement {
  return element("tr", "", ...titles.map((title) => Object.assign(element("th", "", title), { scope: "col" })));
}

/** Draws `step` items at a time, so that the cost does not grow with the organisation. Returns the button for more. */
export function fillInSteps<Item>(
  parent: HTMLElement,
  items: readonly Item[],
  draw: (item: Item) => HTMLElement,
  step = 50,
): HTMLElement {
  const more = button("more", () => extend()?.querySelector("button")?.focus());
  function extend(): HTMLElement | undefined {
    const added = items.slice(parent.children.length, parent.children.length + step).map(draw);
    parent.append(...added);
    const left = items.length - parent.children.length;
    more.textContent = `Show more (${figure(left)} left)`;
    more.hidden = left === 0;
    return added[0];
  }
  parent.replaceChildren();
  extend();
  return more;
}

export function table<Item>(titles: string[], items: readonly Item[], draw: (item: Item) => HTMLElement): HTMLElement {
  const body = element("tbody");
  const more = fillInSteps(body, items, draw);
  return element("div", "", element("table", "list", element("thead", "", headRow(...titles)), body), more);
}

export function figure(count: number): string {
  return count.toLocaleString("en");
}

export function plural(count: number, noun: string): string {
  return `${figure(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** What is typed in a search box. */
export function wordsIn(id: string): string[] {
  return byId<HTMLInputElement>(id).value.toLowerCase().split(/\s+/).filter(Boolean);
}

/** Whether a text has every word of a search box. */
export function searchIn(id: string): (text: string) => boolean {
  const words = wordsIn(id);
  return (text) => words.every((word) => text.toLowerCase().includes(word));
}
