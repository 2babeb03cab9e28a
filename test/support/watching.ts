import { expect, onTestFinished } from "vitest";
import { start } from "./process.mts";
import { CLI } from "./project";

export const TOKEN = "channel-secret";

/** A running `calendar-acl watch` that has finished its first check. */
export async function startWatch(args: string[], env: Record<string, string>, cwd?: string) {
  const running = start("node", [CLI, "watch", "--port", "0", "--format", "json", ...args], {
    cwd,
    env: { ...process.env, CALENDAR_ACL_WATCH_TOKEN: TOKEN, ...env },
  });
  onTestFinished(() => void running.child.kill("SIGKILL"));
  await expect.poll(() => running.soFar.stderr).toContain("Listening on");
  const url = /http:\/\/127\.0\.0\.1:\d+/.exec(running.soFar.stderr)![0];
  const health = async (): Promise<any> => (await fetch(`${url}/healthz`)).json();
  await expect.poll(async () => (await health()).lastFullCheck).not.toBeNull();
  const lines = () => running.soFar.stdout.split("\n").slice(0, -1);
  let number = 0;
  return {
    ...running,
    url,
    health,
    reports: () => lines().map((line) => JSON.parse(line)),
    events: () => lines().map((line) => JSON.parse(line).event),
    async notify(calendarId: string, headers: Record<string, string> = {}, body?: string) {
      const standard = {
        "x-goog-channel-id": "channel",
        "x-goog-channel-token": TOKEN,
        "x-goog-message-number": String(++number),
        "x-goog-resource-state": "exists",
        "x-goog-resource-uri": `https://www.googleapis.com/calendar/v3/calendars/${encodeURIComponent(calendarId)}/acl?alt=json`,
      };
      return (await fetch(url, { method: "POST", headers: { ...standard, ...headers }, body })).status;
    },
    stop() {
      running.child.kill("SIGTERM");
      return running.done;
    },
  };
}
