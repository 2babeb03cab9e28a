/** The benchmark's sandbox, in a process of its own so that it is not measured. Its parent drives it by messages. */
import { Sandbox } from "../../dist/sandbox/sandbox.js";
import { listenerFor, serve } from "../../dist/sandbox/server.js";
import { KEY, ROBOT, startTunnel } from "../support/tunnel.mts";
import { ADMIN, calendarId, readersOf, type Scene, userAddress } from "./scene.mts";

const sandbox = new Sandbox();
sandbox.latencyMs = 100;
sandbox.accounts.delegations.set(ROBOT, [
  "calendar.acls",
  "calendar.acls.readonly",
  "calendar.calendarlist.readonly",
  "admin.reports.audit.readonly",
  ...["user", "group", "domain", "resource.calendar"].map((part) => `admin.directory.${part}.readonly`),
]);

function setScene({
  calendars,
  rules,
  isEmpty,
  quota = Infinity,
  isOrganisation,
  projectQuota = Infinity,
  isAudited,
}: Scene): void {
  sandbox.calendars.clear();
  sandbox.audit.items.length = 0;
  sandbox.directory.users.clear();
  sandbox.directory.groups.clear();
  sandbox.quota.perMinute = quota;
  sandbox.projectQuota.perMinute = projectQuota;
  if (isOrganisation) {
    sandbox.addUser(ADMIN);
    sandbox.directory.groups.set("assistants@example.com", []);
  }
  for (let i = 0; i < calendars; i++) {
    const readers = isEmpty ? [] : readersOf(i, rules);
    const granted = isEmpty ? {} : { "group:assistants@example.com": "reader" };
    if (isOrganisation)
      sandbox.addUser(userAddress(i), { unit: "/Staff" }, { "domain:example.com": "freeBusyReader", ...granted });
    else
      sandbox.addCalendar(calendarId(i), Object.fromEntries(readers.map((address) => [`user:${address}`, "reader"])));
    if (isAudited && i % 10 === 0) sandbox.addCalendar(calendarId(i), {}, { dataOwner: userAddress(i) });
  }
}

/** The first users each make a calendar public: their further one if they have one, or else their own. */
function publishByHand(users: number): void {
  for (let i = 0; i < users; i++) {
    const id = sandbox.calendars.has(calendarId(i)) ? calendarId(i) : userAddress(i);
    sandbox.editByHand(id, "default", "reader", { by: userAddress(i) });
  }
}

process.on("message", ({ scene, publish, byHand }: { scene?: Scene; publish?: number; byHand?: number }) => {
  if (scene) setScene(scene);
  if (publish !== undefined) sandbox.calendars.get(calendarId(publish))?.set("default", "reader");
  if (byHand) publishByHand(byHand);
  const { requests, units, writes, overlappingWrites } = sandbox;
  const logPages = requests.filter(({ method }) => method === "activities.list").length;
  process.send?.({ requests: requests.length, logPages, units, writes: writes.length, overlappingWrites });
  sandbox.resetCounts();
});
process.on("disconnect", () => process.exit());
const listener = listenerFor(sandbox);
// A token takes as long as any other answer.
const { address, tlsPort, certificate } = await startTunnel((request, response) =>
  request.url === "/token" ? setTimeout(listener, sandbox.latencyMs, request, response) : listener(request, response),
);
process.send?.({ url: (await serve(sandbox)).url, address, tlsPort, certificate, key: KEY });
