/** A stack's state, from a file or from Pulumi. */
import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { messageOf, UserError } from "../input/errors";
import { Problems, quote } from "../input/problems";
import { readTextFile } from "../input/text-file";
import { EMPTY_STATE, readExport, type StackState } from "../state/stack-export";

/** The longest string that Node can hold. */
const STATE_BYTES = 500 * 2 ** 20;
const EXPORT_TIMEOUT_MS = 300_000;

export interface StateSource {
  /** A file with the output of `pulumi stack export`. */
  state?: string;
  /** The stack to export, from the project in the current folder. */
  stack?: string;
}

export function hasState({ state, stack }: StateSource): boolean {
  return state !== undefined || stack !== undefined;
}

export async function readState({ state, stack }: StateSource): Promise<StackState> {
  if (state !== undefined) return readFile(state);
  if (stack === undefined) return EMPTY_STATE;
  // Pulumi would take the selected stack, which an unset variable in a script does not mean.
  if (stack.trim() === "")
    throw new UserError("--stack is empty. Give the name of a stack: pulumi stack ls shows them.");
  const plain = await exportStack(stack, []);
  // Secrets need the stack's key. Without it the plan goes on, and warns of what it misses.
  return plain.isIncomplete ? exportStack(stack, ["--show-secrets"]).catch(() => plain) : plain;
}

/** For a command whose answer would be wrong, and not only incomplete, without the bindings. */
export async function readWholeState(source: StateSource): Promise<StackState> {
  const state = await readState(source);
  if (!state.isIncomplete) return state;
  throw new UserError(
    "Part of the state is encrypted, so it may not say whose each address was. Export it with --show-secrets, which needs the stack's key.",
  );
}

function readFile(file: string): StackState {
  const problems = new Problems();
  const text = readTextFile(file, STATE_BYTES, problems);
  problems.throwIfAny();
  return readExport(text ?? "");
}

async function exportStack(stack: string, flags: readonly string[]): Promise<StackState> {
  const { stdout } = await promisify(execFile)(
    "pulumi",
    ["stack", "export", "--non-interactive", `--stack=${stack}`, ...flags],
    { env: { ...process.env, PULUMI_SKIP_UPDATE_CHECK: "true" }, maxBuffer: STATE_BYTES, timeout: EXPORT_TIMEOUT_MS },
  ).catch((error: NodeJS.ErrnoException & { stderr?: string }) => {
    const cause =
      error.code === "ENOENT"
        ? "No pulumi runs from the PATH. Install it, or give an export with --state."
        : `Run this in the folder of Pulumi.yaml, logged in to the stack's backend.\n${error.stderr?.trim() || messageOf(error)}`;
    throw new UserError(`Cannot export the stack ${quote(stack)}. ${cause}`);
  });
  return readExport(stdout);
}
