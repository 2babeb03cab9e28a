import { refuse } from "./replies";

export type Method = "list" | "get" | "insert" | "update" | "patch" | "delete" | "watch" | "stop" | "calendars.get";

interface MethodSpec {
  scopes: string[];
  /** The least role on the calendar. */
  needs: string;
  units: number;
}

const LISTING = ["calendar", "calendar.acls", "calendar.acls.readonly"];
const WRITE = { scopes: ["calendar", "calendar.acls"], needs: "owner", units: 1 };

export const METHODS: Record<Method, MethodSpec> = {
  list: { scopes: LISTING, needs: "writer", units: 1 },
  get: { scopes: [...LISTING, "calendar.readonly"], needs: "writer", units: 1 },
  insert: WRITE,
  update: WRITE,
  patch: { ...WRITE, units: 3 },
  delete: WRITE,
  watch: { scopes: LISTING, needs: "writer", units: 1 },
  stop: { scopes: [...LISTING, "calendar.readonly"], needs: "none", units: 1 },
  "calendars.get": {
    scopes: ["calendar", "calendar.readonly", "calendar.calendars", "calendar.calendars.readonly"],
    needs: "freeBusyReader",
    units: 1,
  },
};

const ROUTES: Record<string, Method> = {
  "GET calendar": "calendars.get",
  "GET acl": "list",
  "POST acl": "insert",
  "POST watch": "watch",
  "GET rule": "get",
  "PUT rule": "update",
  "PATCH rule": "patch",
  "DELETE rule": "delete",
};

export function isWrite(method: Method): boolean {
  return METHODS[method].needs === "owner";
}

export function route(verb: string, path: string): { method: Method; calendarId: string; ruleId: string } {
  if (verb === "POST" && path === "/calendar/v3/channels/stop") return { method: "stop", calendarId: "", ruleId: "" };
  const [, calendarId = "", acl, ruleId = ""] =
    /^\/calendar\/v3\/calendars\/([^/]+)(\/acl(?:\/([^/]+))?)?$/.exec(path) ?? refuse("notFound");
  const target = !acl ? "calendar" : !ruleId ? "acl" : ruleId === "watch" ? "watch" : "rule";
  const method = ROUTES[`${verb} ${target}`] ?? refuse("notFound");
  return {
    method,
    calendarId: decodeURIComponent(calendarId),
    ruleId: target === "rule" ? decodeURIComponent(ruleId) : "",
  };
}
