import { once } from "node:events";
import { setTimeout } from "node:timers/promises";
import { start } from "../support/process.mts";
import { CLI, env, type Measurement, peakKilobytes, tell } from "./rig.mts";
import { calendarId } from "./scene.mts";

/** Makes calendars public one after another under `watch`, and measures the time from each edit to its report. */
export async function measureWatch(cwd: string, edits: number): Promise<Measurement[]> {
  const { child, soFar, done } = start("node", [CLI, "watch", "sharing.yaml", "--port", "0"], {
    cwd,
    env: { ...env, CALENDAR_ACL_WATCH_TOKEN: "bench" },
  });
  await once(child.stderr, "data");
  const address = `https://${/127\.0\.0\.1:\d+/.exec(soFar.stderr)?.[0]}`;
  for (let i = 0; i < edits; i++) {
    const body = JSON.stringify({ id: `channel-${i}`, type: "web_hook", address, token: "bench" });
    await fetch(`${env.CALENDAR_ACL_ENDPOINT}/calendar/v3/calendars/${calendarId(i)}/acl/watch`, {
      method: "POST",
      headers: { authorization: "Bearer local:" },
      body,
    });
  }
  await setTimeout(1000);
  const runs: Measurement[] = [];
  for (let publish = 0; publish < edits; publish++) {
    const started = performance.now();
    await Promise.all([tell({ publish }), once(child.stdout, "data")]);
    runs.push({
      seconds: (performance.now() - started) / 1000,
      megabytes: peakKilobytes(child.pid ?? 0) / 1024,
      stdout: "",
      ...(await tell({})),
    });
  }
  child.kill();
  await done;
  return runs;
}
