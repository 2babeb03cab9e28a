export interface Scene {
  calendars: number;
  rules: number;
  /** The calendars exist and are shared with nobody. */
  isEmpty?: boolean;
  /** Units a minute. */
  quota?: number;
}

/** As long as Google's own ids, since the state repeats them. */
export function calendarId(index: number): string {
  return `c_${String(index).padStart(64, "0")}@group.calendar.google.com`;
}

export function readersOf(index: number, rules: number): string[] {
  return Array.from({ length: rules }, (_, i) => `person.${index + i}@example.com`);
}

export function policyOf({ calendars, rules }: Scene): string {
  const blocks = Array.from({ length: calendars }, (_, i) =>
    [
      `  ${calendarId(i)}:`,
      `    name: Team ${i}`,
      "    reader:",
      ...readersOf(i, rules).map((address) => `      - ${address}`),
    ].join("\n"),
  );
  return `calendars:\n${blocks.join("\n")}\n`;
}
