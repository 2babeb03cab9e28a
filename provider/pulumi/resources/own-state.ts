import { execFile } from "node:child_process";
import { promisify } from "node:util";
import * as pulumi from "@pulumi/pulumi";
import { messageOf } from "../../acl/errors";
import { StackState } from "../../reconcile/stack-state";
import { isInlineProgram } from "./program-settings";

/**
 * The running stack's own state. Pulumi shows a provider old state one resource at a time, while it is already
 * writing others, and shows it no deletion in a preview. Only an export lets the whole plan be guarded first.
 */
export async function exportOwnState(): Promise<StackState | undefined> {
  // An inline program does not share its workspace's environment, so an export could come from another backend.
  if (isInlineProgram()) return undefined;
  const stack = `${pulumi.getOrganization()}/${pulumi.getProject()}/${pulumi.getStack()}`;
  try {
    const { stdout } = await promisify(execFile)("pulumi", ["stack", "export", "--non-interactive", "--stack", stack], {
      env: { ...process.env, PULUMI_SKIP_UPDATE_CHECK: "true" },
      maxBuffer: Infinity,
      timeout: 300_000,
    });
    return new StackState(stdout);
  } catch (error) {
    await pulumi.log.warn(
      "Could not read this stack's state, so deleted lines and dropped calendars are guarded one calendar at a time. " +
        `Put pulumi on the PATH. (${messageOf(error).trim()})`,
    );
    return undefined;
  }
}
