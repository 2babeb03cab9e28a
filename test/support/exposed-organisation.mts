/** An organisation as a first audit finds it: mostly dull, with a few things in it that matter. */
import { createHash } from "node:crypto";
import type { Sandbox } from "../../provider/sandbox/sandbox";

export const ADMIN = "admin@example.com";
export const OUTSIDE_OWNER = "zed@zeta-consulting.example";
export const PUBLIC_CALENDARS = 36;
/** The last is the outside owner's. Two more outside rules are those of a group with an outside member. */
export const OUTSIDE_SHARES = 100;

const NAMES = ["ana", "bo", "cy", "di", "eli", "fay", "gus", "hal", "ida", "jo"];
const TEAMS = ["Hiring", "On call", "Launch plan", "Sales visits", "Legal", "Support rota", "Events", "Finance close"];
const DOMAINS = [
  "partner",
  "agency",
  "partner",
  "auditors",
  "mail",
  "partner",
  "vendor",
  "mail",
  "law",
  "press",
  "lab",
];

export function userAt(index: number): string {
  return `${NAMES[index % NAMES.length]}.${index}@example.com`;
}

export function teamCalendarAt(index: number): string {
  return `c_${createHash("sha256").update(String(index)).digest("hex")}@group.calendar.google.com`;
}

/** Each user shares with the domain and two colleagues, and every tenth owns a team's calendar. Takes 500 or more. */
export function furnishExposed(sandbox: Sandbox, users: number): void {
  const { groups } = sandbox.directory;
  const teams = Math.floor(users / 10);
  sandbox.addUser(ADMIN);
  for (let i = 0; i < users; i++) {
    const colleagues = { [`user:${userAt((i + 1) % users)}`]: "reader", [`user:${userAt((i + 7) % users)}`]: "writer" };
    sandbox.addUser(userAt(i), {}, { "domain:example.com": "freeBusyReader", ...colleagues });
  }
  for (let i = 0; i < teams; i++) {
    const members = Array.from({ length: 10 }, (_, member) => userAt(i * 10 + member));
    groups.set(`team.${i}@example.com`, members);
    const summary = `${TEAMS[i % TEAMS.length]} ${Math.floor(i / TEAMS.length) + 1}`;
    const rules = { [`group:team.${i}@example.com`]: "writer" };
    sandbox.addCalendar(teamCalendarAt(i), rules, { summary, dataOwner: userAt(i * 10) });
  }
  const share = (id: string, ruleId: string, role: string): unknown => sandbox.calendars.get(id)?.set(ruleId, role);
  const anyCalendar = (i: number): string => (i % 2 ? userAt((i * 37) % users) : teamCalendarAt((i / 2) % teams));
  for (let i = 0; i < PUBLIC_CALENDARS; i++) share(anyCalendar(i), "default", i % 3 ? "freeBusyReader" : "reader");
  for (let i = 0; i < OUTSIDE_SHARES - 1; i++) {
    const guest = `user:guest.${i % 44}@${DOMAINS[i % DOMAINS.length]}.example`;
    share(anyCalendar(i + 20), guest, i % 25 ? "reader" : "writer");
  }
  share(teamCalendarAt(teams - 1), `user:${OUTSIDE_OWNER}`, "owner");
  groups.set("launch@example.com", ["team.2@example.com", "pr@agency.example"]);
  share(teamCalendarAt(2), "group:launch@example.com", "writer");
  share(teamCalendarAt(6), "group:launch@example.com", "reader");

  sandbox.addUser("eve@example.com", { suspended: true });
  const orphan = teamCalendarAt(teams);
  sandbox.addCalendar(orphan, { [`user:${userAt(1)}`]: "owner" }, { summary: "Offsite", dataOwner: "eve@example.com" });
  sandbox.lists.of(userAt(1)).set(orphan, {});
  for (const i of [3, 4]) share(teamCalendarAt(i), "user:eve@example.com", "writer");
}
