const QUIET_MS = 300;
const FIRST_DEADLINE_MS = 1000;
const LONGEST_DEADLINE_MS = 30_000;

interface Burst {
  quiet: NodeJS.Timeout;
  deadline: NodeJS.Timeout;
}

/**
 * Turns many notifications for a key into a few calls: one when they fall quiet, and, while they do not, one after
 * 1 s, 2 s more, 4 s more and so on.
 */
export class Bursts {
  readonly #bursts = new Map<string, Burst>();

  constructor(private readonly fire: (key: string) => void) {}

  add(key: string): void {
    const burst = this.#bursts.get(key);
    if (burst) burst.quiet.refresh();
    else
      this.#bursts.set(key, {
        quiet: setTimeout(() => this.#end(key), QUIET_MS),
        deadline: this.#deadline(key, FIRST_DEADLINE_MS),
      });
  }

  #deadline(key: string, ms: number): NodeJS.Timeout {
    return setTimeout(() => {
      const burst = this.#bursts.get(key);
      if (burst) burst.deadline = this.#deadline(key, Math.min(ms * 2, LONGEST_DEADLINE_MS));
      this.fire(key);
    }, ms);
  }

  #end(key: string): void {
    clearTimeout(this.#bursts.get(key)?.deadline);
    this.#bursts.delete(key);
    this.fire(key);
  }
}
