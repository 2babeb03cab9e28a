/**
 * The one request that is built without googleapis. A check makes it for every calendar, and often makes no other, and
 * loading the library and going through it takes a quarter of a short run. A test holds the two requests together.
 */
import type { Identity } from "./requester";

const GOOGLE = "https://www.googleapis.com";

interface RuleListParams extends Identity {
  calendarId: string;
  maxResults: number;
  pageToken?: string;
}

/** What `acl.list` sends. */
export function ruleListRequest(
  { calendarId, headers, ...params }: RuleListParams,
  root = GOOGLE,
): { url: URL; headers: Record<string, string> } {
  // No escape keeps these from being read as steps of the path.
  if (/^\.{0,2}$/.test(calendarId)) throw new Error(`"${calendarId}" is not a calendar's id`);
  const query = Object.entries(params)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `${name}=${escaped(String(value))}`);
  const url = new URL(`/calendar/v3/calendars/${escaped(calendarId)}/acl?${query.join("&")}`, root);
  // Google compresses only if both of these say gzip.
  return { url, headers: { "accept-encoding": "gzip", "user-agent": "(gzip)", ...headers } };
}

function escaped(text: string): string {
  return encodeURIComponent(text).replace(/[!'()*]/g, (sign) => `%${sign.charCodeAt(0).toString(16).toUpperCase()}`);
}
