/** An organisation with a stack: the real provider and its state, with no engine. */
import { expect } from "vitest";
import { stringify } from "yaml";
import { planAsText } from "../../provider/render/plan-text";
import type { Sandbox } from "../../provider/sandbox/sandbox";
import { type Command, Engine } from "../simulation/engine";
import { loadProduct } from "../simulation/product";
import { scratchFolder } from "../support/files";
import { startSandbox, virtualClock } from "../support/google";
import { DIRECTORY, furnishOrganisation } from "../support/organisation";
import { cli } from "../support/project";

export const ANA = "ana@example.com";
export const BO = "bo@example.com";
export const CY = "cy@example.com";
export const OPS = "ops@example.com";
export const OWN = "own@group.calendar.google.com";
export const EVERYTHING = { everything: { select: "all" } };
export const BO_LEAVES = { sets: EVERYTHING, leavers: [{ who: BO, successor: ANA }] };

/** The ways in which Bo's address comes to lead to another account. Each returns that account's primary address. */
export const HANDED_ON: Record<string, (sandbox: Sandbox) => string> = {
  "an alias of a colleague": (sandbox) => {
    sandbox.deleteUser(BO);
    sandbox.addAlias(BO, CY);
    return CY;
  },
  "a new hire's": (sandbox) => {
    sandbox.deleteUser(BO);
    sandbox.addUser(BO);
    return BO;
  },
  "a renamed colleague's": (sandbox) => {
    sandbox.deleteUser(BO);
    sandbox.renameUser(CY, BO);
    return BO;
  },
  "a new hire's, after a rename that freed it": (sandbox) => {
    sandbox.renameUser(BO, "bo.left@example.com", { keepsAlias: false });
    sandbox.addUser(BO);
    return BO;
  },
};

export async function stack() {
  const started = await startSandbox();
  const { sandbox, url } = started;
  const product = loadProduct();
  Object.assign(product.clock, virtualClock());
  const engine = new Engine(product);
  const command = { endpoint: url, actAs: "", allowRemovals: false, continueOnError: true, isKilled: () => false };

  /** One run, which may fail. */
  async function run(policy: object, rebind?: string[], flags: Partial<Command> = {}) {
    sandbox.resetCounts();
    await engine.up({ policy: { directory: DIRECTORY, ...policy } }, { ...command, rebind, ...flags });
    const { plan, errors } = engine;
    return {
      errors,
      text: plan ? planAsText(plan) : "",
      writes: sandbox.writes.map(({ method, calendarId, ruleId }) => `${method} ${calendarId} ${ruleId}`.trim()),
      verdictOf: (who: string) => plan?.leavers?.find((leaver: any) => leaver.who === who),
    };
  }

  return {
    ...started,
    ...furnishOrganisation(sandbox),
    run,
    storedBytes: () => JSON.stringify(engine.resources).length,
    /** A run that succeeds, and then one that has nothing to do: `next`. */
    async up(policy: object, rebind?: string[], flags: Partial<Command> = {}) {
      const first = await run(policy, rebind, flags);
      expect(first.errors).toEqual([]);
      const next = await run(policy, [], flags);
      expect([next.errors, next.writes]).toEqual([[], []]);
      expect(next.text).toContain("no changes");
      return { ...first, next };
    },
    async destroy() {
      await engine.destroy(command);
      expect(engine.errors).toEqual([]);
    },
    /** The command line, in a folder with the policy as `p.yaml` and the stack's export as `state.json`. */
    cli(args: string, policy: object = {}, env: Record<string, string> = {}) {
      const folder = scratchFolder({
        "p.yaml": stringify({ directory: DIRECTORY, ...policy }),
        "state.json": JSON.stringify({ version: 3, deployment: { resources: engine.resources } }),
      });
      return cli(args.split(" "), { CALENDAR_ACL_ENDPOINT: url, ...env }, folder);
    },
  };
}
