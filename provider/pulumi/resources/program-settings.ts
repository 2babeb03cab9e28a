import * as pulumi from "@pulumi/pulumi";
import { UserError } from "../../acl/errors";
import { readSettings, type Settings } from "../../google/settings";

/** Run by the Automation API inside its caller's process, and not by Pulumi's own runner. */
export function isInlineProgram(): boolean {
  return !process.env.PULUMI_NODEJS_MONITOR || process.env.PULUMI_NODEJS_STACK !== pulumi.getStack();
}

export function programSettings(): Settings {
  const config = (key: string): string | undefined => pulumi.runtime.getConfig(`calendar-acl:${key}`);
  // Pulumi copies the stack's config into the state, encrypted only where it is marked as a secret.
  const { isConfigSecret } = pulumi.runtime as { isConfigSecret?: (key: string) => boolean };
  if (config("credentials")?.includes("{") && isConfigSecret?.("calendar-acl:credentials") === false) {
    throw new UserError(
      "calendar-acl:credentials holds a key in plain text, which Pulumi would copy into the state. Set it with: pulumi config set --secret calendar-acl:credentials < key.json",
    );
  }
  return readSettings(process.env, config);
}
