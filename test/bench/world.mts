/** The benchmark's sandbox, in a process of its own so that it is not measured. Its parent drives it by messages. */
import { Sandbox } from "../../dist/sandbox/sandbox.js";
import { serve } from "../../dist/sandbox/server.js";
import { calendarId, readersOf, type Scene } from "./scene.mts";

const sandbox = new Sandbox();
sandbox.latencyMs = 100;

function setScene({ calendars, rules, isEmpty, quota = Infinity }: Scene): void {
  sandbox.calendars.clear();
  sandbox.quota.perMinute = quota;
  for (let i = 0; i < calendars; i++) {
    const readers = isEmpty ? [] : readersOf(i, rules);
    sandbox.addCalendar(calendarId(i), Object.fromEntries(readers.map((address) => [`user:${address}`, "reader"])));
  }
}

process.on("message", ({ scene, publish }: { scene?: Scene; publish?: number }) => {
  if (scene) setScene(scene);
  if (publish !== undefined) sandbox.calendars.get(calendarId(publish))?.set("default", "reader");
  const { requests, units, writes, overlappingWrites } = sandbox;
  process.send?.({ requests: requests.length, units, writes: writes.length, overlappingWrites });
  sandbox.resetCounts();
});
process.on("disconnect", () => process.exit());
process.send?.({ url: (await serve(sandbox)).url });
