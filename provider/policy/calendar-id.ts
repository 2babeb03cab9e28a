/** A calendar's id, from any link or encoding under which Google Calendar shows it. */
import { unescape as percentDecoded } from "node:querystring";
import { BUILT_IN, isAddress, isBuiltIn, isPrimary } from "../acl/scope";
import { UserError } from "../input/errors";
import { withoutLinkTokens } from "../input/link-token";
import { quote } from "../input/problems";
import { asciiHint, tidy } from "./pasted";

const LINK = /^(?:[a-z]+:\/\/)?([a-z0-9-]+(?:\.[a-z0-9-]+)+)(\/\S*)$/i;
const GOOGLE_HOST = /(?:^|\.)(?:google|googleapis|googleusercontent)\.com$/i;
const ID_IN_PATH = /\/(?:ical|feeds|dav|caldav\/v2|v3\/calendars|settings\/calendar)\/([^/?#]+)/gi;
/** `q` is the target of the redirect in which Gmail and Docs wrap a link. */
const ID_IN_QUERY = /(?:[?&](?:cid|src)|^\/url\?(?:.*?&)?q)=([^&#]+)/gi;
/** A redirect to a subscription to a feed, with room to spare. */
const MOST_WRAPPINGS = 6;

export function parseCalendarId(text: string): string {
  const [id, ...others] = calendarIdsIn(text);
  if (id && others.length === 0) return id;
  throw new UserError(
    id
      ? `this link shows ${others.length + 1} calendars: ${[id, ...others].join(", ")}. Write each id.`
      : whyNoId(text),
  );
}

/** For where nothing may be thrown. Text that shows no single id comes back without its token, to be refused later. */
export function calendarIdOrText(text: string): string {
  const [id, ...others] = calendarIdsIn(text);
  return id && others.length === 0 ? id : withoutLinkTokens(text);
}

export function calendarIdsIn(text: string, depth = 0): string[] {
  if (depth > MOST_WRAPPINGS) return [];
  const bare = withoutMarkup(text)
    .replace(/\p{Cf}/gu, "")
    .trim();
  const [, host, rest = ""] = LINK.exec(bare) ?? [];
  if (host) {
    const shown = GOOGLE_HOST.test(host) ? [...rest.matchAll(ID_IN_PATH), ...rest.matchAll(ID_IN_QUERY)] : [];
    return [...new Set(shown.flatMap(([, value = ""]) => calendarIdsIn(percentDecoded(value), depth + 1)))];
  }
  const id = tidy(bare);
  // A user's address may hold a percent sign. An id that Google makes never does.
  if (isAddress(id) && (isPrimary(id) || !id.includes("%"))) return [id];
  const decoded = /^[\w+/-]+={0,2}$/.test(bare) ? Buffer.from(bare, "base64").toString() : percentDecoded(bare);
  return decoded === bare ? [] : calendarIdsIn(decoded, depth + 1);
}

/** The link alone, out of the embed code or the angle brackets around it. */
export function withoutMarkup(text: string): string {
  return text
    .replace(/^\s*(?:<iframe\s[^<>]*?src="([^"]*)"[^<>]*>\s*(?:<\/iframe>)?|<(\S+)>)\s*$/i, "$1$2")
    .replaceAll("&amp;", "&");
}

function whyNoId(text: string): string {
  const id = tidy(text);
  if (id === "primary") return '"primary" is a different calendar for each identity. Write the address of its user.';
  if (LINK.test(id))
    return `the link ${quote(text)} shows no calendar id. Copy the id from "Integrate calendar" in the calendar's settings.`;
  if (isBuiltIn(id)) return `${quote(text)} is ${BUILT_IN}.`;
  return `${quote(text)} is not a calendar id, such as ana@example.com or c_9f2e@group.calendar.google.com.${asciiHint(id)}`;
}
