/** How the product reaches the sandbox: over HTTP, or, ten times as fast, by handing it each request directly. */
import { createRequire } from "node:module";
import type { exchange } from "../../provider/google/wire/routes";
import type { Sandbox } from "../../provider/sandbox/sandbox";
import { serve } from "../../provider/sandbox/server";

export type Wire = "http" | "direct";

const calendarApi = createRequire(import.meta.url)("googleapis/build/src/apis/calendar");
const adminApi = createRequire(import.meta.url)("googleapis/build/src/apis/admin");
const realCalendar = calendarApi.calendar;
const realAdmin = adminApi.admin;
const CALENDAR = "/calendar/v3/calendars/{calendarId}";

const NOWHERE = "http://127.0.0.1:9";
let directSandbox: Sandbox;

/** Lists of rules do not go through googleapis, so they are caught where each copy of the product sends them. */
export function catchLists(routes: { exchange: typeof exchange; isCaught?: boolean }) {
  if (routes.isCaught) return;
  const overHttp = routes.exchange;
  routes.isCaught = true;
  routes.exchange = async (outgoing, proxy) => {
    const { method: verb, url, headers, body = "" } = outgoing;
    if (url.origin !== NOWHERE) return overHttp(outgoing, proxy);
    const answer = await directSandbox.answer({ verb, url, headers, body });
    if (typeof answer === "string") throw { code: "ECONNRESET" };
    const bytes = Buffer.from(JSON.stringify(answer.body));
    return { status: answer.status, headers: { "content-type": "application/json" }, bytes };
  };
}

export async function connect(sandbox: Sandbox, wire: Wire) {
  if (wire === "http") {
    calendarApi.calendar = realCalendar;
    adminApi.admin = realAdmin;
    return serve(sandbox);
  }
  directSandbox = sandbox;
  const call = (verb: string, template: string) => async (params: any) => {
    const { headers, requestBody, ...query } = params;
    const path = template.replace(/\{(\w+)\}/g, (_, name) => encodeURIComponent(params[name]));
    const url = new URL(path, "http://sandbox");
    for (const [name, value] of Object.entries(query))
      if (value !== undefined) url.searchParams.set(name, String(value));
    const answer = await sandbox.answer({ verb, url, headers, body: JSON.stringify(requestBody) ?? "" });
    if (typeof answer === "string") throw { code: "ECONNRESET" };
    if (answer.status < 300) return { data: answer.body };
    throw { response: { status: answer.status, data: answer.body, headers: new Map() } };
  };
  calendarApi.calendar = () => ({
    calendars: { get: call("GET", CALENDAR), transferOwnership: call("POST", `${CALENDAR}/transferOwnership`) },
    calendarList: { list: call("GET", "/calendar/v3/users/me/calendarList") },
    acl: {
      insert: call("POST", `${CALENDAR}/acl`),
      get: call("GET", `${CALENDAR}/acl/{ruleId}`),
      update: call("PUT", `${CALENDAR}/acl/{ruleId}`),
      patch: call("PATCH", `${CALENDAR}/acl/{ruleId}`),
      delete: call("DELETE", `${CALENDAR}/acl/{ruleId}`),
    },
  });
  const read = (path: string) => call("GET", `/admin/directory/v1/${path}`);
  adminApi.admin = () => ({
    users: { list: read("users"), get: read("users/{userKey}") },
    groups: { list: read("groups"), get: read("groups/{groupKey}") },
    members: { list: read("groups/{groupKey}/members"), hasMember: read("groups/{groupKey}/hasMember/{memberKey}") },
    orgunits: { list: read("customer/{customerId}/orgunits") },
    domains: { list: read("customer/{customer}/domains"), get: read("customer/{customer}/domains/{domainName}") },
    domainAliases: { get: read("customer/{customer}/domainaliases/{domainAliasName}") },
    resources: {
      calendars: { list: read("customer/{customer}/resources/calendars") },
      buildings: { list: read("customer/{customer}/resources/buildings") },
    },
  });
  return { url: NOWHERE, close: async () => {} };
}
