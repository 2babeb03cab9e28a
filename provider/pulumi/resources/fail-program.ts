import * as pulumi from "@pulumi/pulumi";
import { UserError } from "../../acl/errors";
import { plainLines } from "../../render/escape";
import { forwarder } from "./forwarder";
import { isInlineProgram } from "./program-settings";

let refusals = 0;

/** Makes sure that the engine deletes nothing, and returns the one error to throw. */
export function failProgram(errors: readonly unknown[]): unknown {
  if (isInlineProgram()) new Refusal();
  const unexpected = errors.find((error) => !(error instanceof UserError));
  const messages = new Set(errors.map((error) => (error as UserError).message));
  // Once the program's own code has ended, Pulumi prints the stack even of a `RunError`, if it has one.
  return unexpected ?? Object.assign(new pulumi.RunError(plainLines([...messages].join("\n"))), { stack: undefined });
}

/**
 * An inline program whose function has returned counts as finished even if its resources then fail to register, and
 * the engine would delete them all. A resource that fails its `check` stops the engine first. It is never stored.
 */
class Refusal extends pulumi.CustomResource {
  constructor() {
    const props = { isRefusal: true, ...forwarder("calendarAcl") };
    super("pulumi-nodejs:dynamic/calendar-acl:Refusal", `refusal-${++refusals}`, props);
  }
}
