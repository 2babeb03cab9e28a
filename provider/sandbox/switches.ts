/** Where nobody knows what Google does, the sandbox can do each thing that it might. The first value is the default. */
export const SWITCHES = {
  getAfterDelete: ["404", "role-none"],
  secondDelete: ["404", "204", "410"],
  updateMissing: ["404", "revives"],
  noneRows: ["never", "domain-and-default"],
  addresses: ["alias-to-primary", "as-sent", "lower-cased"],
  groupAsUser: ["becomes-group", "kept", "400"],
  externalCap: ["stores-requested", "stores-capped", "refuses"],
  ifNoneMatch: ["304", "ignored"],
  concurrentWrites: ["fine", "403", "409", "503", "lost"],
  readAfterWrite: ["immediate", "lagging"],
  channelMaximum: ["7d", "30d"],
} as const;

export type Switches = { -readonly [Name in keyof typeof SWITCHES]: (typeof SWITCHES)[Name][number] };

export function defaultSwitches(): Switches {
  return Object.fromEntries(Object.entries(SWITCHES).map(([name, values]) => [name, values[0]])) as Switches;
}
