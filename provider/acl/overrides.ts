import { UserError } from "../input/errors";
import { isAddress } from "./scope";

/** In `rebind`, it lets a policy that has lost its bindings make new ones. */
export const UNBOUND = "unbound";

/** What the person who starts one run says about it. */
export interface Overrides {
  allowRemovals?: number;
  expectPlans?: string[];
  /** Addresses to bind to their present holders. */
  rebind?: string[];
}

export function overridesFrom(env: Record<string, string | undefined>): Overrides {
  const allow = env.CALENDAR_ACL_ALLOW_REMOVALS?.trim();
  if (allow && !/^\d+$/.test(allow)) {
    throw new UserError(
      `CALENDAR_ACL_ALLOW_REMOVALS is "${allow}". Set it to the number of rules that may be revoked.`,
    );
  }
  const expected = env.CALENDAR_ACL_EXPECT_PLAN?.trim().toLowerCase();
  const rebind = (env.CALENDAR_ACL_REBIND ?? "")
    .toLowerCase()
    .split(/[\s,;]+/)
    .filter(Boolean)
    .map((text) => text.replace(/^(user|group):/, ""));
  const stray = rebind.find((text) => !isAddress(text) && text !== UNBOUND);
  if (stray) throw new UserError(`CALENDAR_ACL_REBIND has "${stray}". Set it to addresses, with commas between.`);
  return {
    rebind,
    allowRemovals: allow ? Number(allow) : undefined,
    expectPlans: expected ? expected.split(/[\s,]+/).filter(Boolean) : undefined,
  };
}
