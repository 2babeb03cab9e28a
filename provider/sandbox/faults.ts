import { ERRORS, type ErrorName, errorReply, type Reply } from "./replies";
import type { Method } from "./routes";

/** `lost-reply` carries the request out and then cuts the connection. The others come instead of the request. */
export type FaultKind = ErrorName | "reset" | "hang" | "lost-reply" | "html-502" | "html-404" | "html-200" | "bare-404";

export interface Fault {
  kind: FaultKind;
  method?: Method;
  calendarId?: string;
  ruleId?: string;
  /** How many matching requests pass first. */
  after?: number;
  /** Default: once. */
  times?: number;
  retryAfterS?: number;
}

const PAGE = "<!DOCTYPE html><html><body><p>Something is in the way.</p></body></html>";

export class Faults {
  #pending: Fault[] = [];

  add(fault: Fault): void {
    this.#pending.push({ ...fault });
  }

  clear(): void {
    this.#pending = [];
  }

  /** The fault that strikes this request, if any. */
  take(request: { method: Method; calendarId: string; ruleId: string }): Fault | undefined {
    for (const fault of this.#pending) {
      const { after = 0, times = 1 } = fault;
      const isMatch = (["method", "calendarId", "ruleId"] as const).every(
        (key) => (fault[key] ?? request[key]) === request[key],
      );
      if (!isMatch || times <= 0) continue;
      if (after > 0) {
        fault.after = after - 1;
        continue;
      }
      fault.times = times - 1;
      return fault;
    }
    return undefined;
  }
}

export function faultReply({ kind, retryAfterS }: Fault): Reply {
  const headers = retryAfterS === undefined ? undefined : { "retry-after": String(retryAfterS) };
  if (kind in ERRORS) return { ...errorReply(kind as ErrorName), ...(headers && { headers }) };
  if (kind === "bare-404") return { status: 404, body: "Not Found" };
  return { status: Number(kind.slice("html-".length)), body: PAGE, headers };
}
