/** What the Directory has refused to tell the present run, from the sandbox's log of requests. */
import type { Sandbox } from "../../../provider/sandbox/sandbox";

export class Refusals {
  #start = 0;

  constructor(private readonly sandbox: Sandbox) {}

  beforeRun() {
    this.#start = this.sandbox.requests.length;
  }

  /** Without those whom an earlier listing has shown. */
  get users() {
    const { unlisted, aliases } = this.sandbox.directory;
    const refused = new Set<string>();
    let isListed = false;
    for (const { method, status, calendarId: address } of this.#requests) {
      isListed ||= method === "users.list" && status === 200 && refused.size === 0;
      const isShown = isListed && !unlisted.has(aliases.get(address) ?? address);
      if (method === "users.get" && status === 403 && !isShown) refused.add(address);
    }
    return refused;
  }

  /** Those whose members it has not shown. */
  get groups() {
    const refused = this.#requests.filter(({ method, status }) => method === "members.list" && status === 403);
    return refused.map(({ calendarId }) => calendarId);
  }

  get #requests() {
    return this.sandbox.requests.slice(this.#start);
  }
}
