/** Fits our typed handlers to Pulumi's dynamic provider host. */
import { UserError } from "../../acl/errors";
import { checkFormat } from "../../reconcile/stored";
import { plainLines } from "../../render/escape";
import type { Checked } from "../check-args";
import { session } from "./session";

type Props = Record<string, unknown>;

export interface Handler<Inputs, Outputs> {
  check(news: Props, oldInputs: Partial<Inputs>): Checked<Inputs>;
  diff(olds: Outputs, news: Inputs): { changes: boolean; replaces?: string[] };
  create(inputs: Inputs): Promise<{ id: string; outs: Outputs }>;
  /** Nothing means that the object is gone. */
  read(id: string, props: Outputs): Promise<{ id: string; props: Outputs; inputs: Inputs } | undefined>;
  update(olds: Outputs, news: Inputs): Promise<Outputs>;
  delete(olds: Outputs): Promise<void>;
}

/** A create or update that failed after it did something that the state must record. */
export class PartialFailure extends UserError {
  constructor(
    readonly id: string,
    readonly outputs: object,
    readonly reasons: string[],
  ) {
    super(reasons.join("\n"));
  }
}

/** Puts the calendar in front of a failure's message. */
export async function naming<Result>(
  { calendarId }: { calendarId: string },
  work: () => Promise<Result>,
): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    throw error instanceof UserError ? new UserError(`${calendarId}: ${error.message}`) : error;
  }
}

export interface Provider {
  configure(request: { config: { get(key: string): string | undefined } }): Promise<void>;
  check(olds: Props, news: Props): Promise<unknown>;
  diff(id: string, olds: Props, news: Props): Promise<unknown>;
  create(inputs: Props): Promise<unknown>;
  read(id: string, props: Props): Promise<unknown>;
  update(id: string, olds: Props, news: Props): Promise<unknown>;
  delete(id: string, props: Props): Promise<unknown>;
}

export function asProvider<Inputs, Outputs>(handler: Handler<Inputs, Outputs>): Provider {
  const stored = (props: Props): Outputs => {
    checkFormat(props as { calendarId: string });
    return props as Outputs;
  };
  return {
    // The host does not wait for this before the first calls, so it must not wait for anything itself.
    configure: async ({ config }) => session.configure((key) => config.get(`calendar-acl:${key}`)),
    check: (olds, news) =>
      answer(news, () => {
        session.isUpdate = true;
        return handler.check(news, olds as Partial<Inputs>);
      }),
    diff: (_id, olds, news) => answer(news, () => handler.diff(stored(olds), news as Inputs)),
    create: (inputs) => answer(inputs, () => handler.create(inputs as Inputs)),
    read: (id, props) => answer(props, async () => (await handler.read(id, stored(props))) ?? { id: "" }),
    update: (_id, olds, news) =>
      answer(news, async () => ({ outs: await handler.update(stored(olds), news as Inputs) })),
    delete: (_id, props) => answer(props, () => handler.delete(stored(props))),
  };
}

async function answer(props: Props, work: () => unknown): Promise<unknown> {
  try {
    return withoutUndefined(await work());
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    // The host prints `${error}: ${error.stack}` beside the engine's own report of the message.
    const quiet = {
      message: plainLines(error.message),
      toString: () => "calendar-acl",
      stack: "failed; the error says why",
    };
    if (!(error instanceof PartialFailure)) throw quiet;
    const properties = withoutUndefined({ ...error.outputs, __provider: props.__provider });
    throw {
      ...quiet,
      message: "some changes failed",
      id: error.id,
      reasons: error.reasons.map(plainLines),
      properties,
    };
  }
}

function withoutUndefined(value: unknown): unknown {
  return JSON.parse(JSON.stringify(value ?? {}));
}
