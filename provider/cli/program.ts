/** Declares the commands. Each is loaded when it runs, so that `--help` and `validate` never load googleapis. */
import { Command, InvalidArgumentError, Option } from "commander";
import { UserError } from "../input/errors";
import { addAcceptCommand } from "./accept";
import { EXIT, note } from "./output";
import { withStateOptions, withStateSource } from "./state-options";

const WHOSE_ADDRESS = "which knows whose each address was";
const SELECTORS = "all, users, rooms, secondary, unit:/PATH, members:GROUP, building:NAME";

export async function run(argv: string[]): Promise<void> {
  // A reader such as `head` may leave early.
  process.stdout.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code !== "EPIPE") throw error;
  });
  try {
    await program().parseAsync(argv);
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    note(error.message);
    process.exitCode = EXIT.error;
  }
}

function program(): Command {
  const { version } = require("../../package.json") as { version: string };
  const root = new Command("calendar-acl")
    .description("Check, plan and report Google Calendar sharing. Never changes Google: pulumi up applies the policy.")
    .version(version)
    // Its errors repeat what was typed.
    .configureOutput({ outputError: (message) => note(message.trimEnd()) })
    .showHelpAfterError("Run with --help for the usage.");
  const onPolicy = (name: string, description: string): Command =>
    root.command(name).description(description).argument("<policy>", "a YAML file, or a folder of them");
  const format = (...choices: string[]): Option =>
    new Option("--format <format>", "the output").choices(choices).default(choices[0]);

  root
    .command("init")
    .description("write a Pulumi project that works as it stands; never overwrites a file")
    .argument("[folder]", "where", ".")
    .option("--github", "add workflows that plan, apply and check for drift")
    .action(async (folder, options) => (await import("./init/command")).init(folder, options));

  withStateSource(root.command("doctor"), WHOSE_ADDRESS)
    .description("check, by reading only, all that a policy needs; exit 0 or 1")
    .argument("[policy]", "a YAML file, or a folder of them")
    .action(async (policy, options) => {
      process.exitCode = await (await import("./doctor/command")).doctor(policy, options);
    });

  onPolicy("validate", "check a policy, offline").action(async (policy) => {
    process.exitCode = (await import("./validate")).validate(policy);
  });

  const plan = onPolicy("plan", "show what pulumi up would change; exit 0 in sync, 2 changes, 3 refused, 1 error");
  withStateOptions(plan, "for revocations that only the state knows")
    .addOption(format("text", "markdown", "json"))
    .option("--since <duration>", "with directory.audit: read only the calendars that the audit log names in that time")
    .action(async (policy, options) => {
      process.exitCode = await (await import("./plan")).plan(policy, options);
    });

  const leavers = onPolicy(
    "leavers",
    "say whether each leaver's account can be deleted; exit 0 yes, 2 not yet, 1 error",
  );
  withStateOptions(leavers, WHOSE_ADDRESS)
    .argument("[address...]", "only these leavers")
    .addOption(format("text", "json"))
    .action(async (policy, addresses, options) => {
      process.exitCode = await (await import("./leavers")).leavers(policy, addresses, options);
    });

  addAcceptCommand(root);

  root
    .command("import")
    .description("print a policy that matches today's sharing")
    .argument("[calendar-id...]", "the calendars to read from Google")
    .option("--from-csv <file>", "read a GAM export instead")
    .option("--select <selector...>", `choose them through the Directory instead: ${SELECTORS}`)
    .option("--act-as <address>", "the user to act as, or self; it is written into the policy")
    .action(async (calendarIds, options) => {
      process.exitCode = await (await import("./import")).importPolicy(calendarIds, options);
    });

  withStateSource(root.command("report"), WHOSE_ADDRESS)
    .description("show live access: what is exposed, then every rule by person and by calendar")
    .argument("[policy]", "a YAML file, or a folder of them")
    .option("--select <selector...>", `audit these calendars, with no policy: ${SELECTORS}`)
    .option("--act-as <address>", "with --select: the admin who reads the Directory")
    .option("--audit", "with --select: say who shared what, from the audit log")
    .option("--who <address>", "only what this person can reach, and why")
    .option("--findings", "only the findings, without the other rules")
    .addOption(format("text", "csv", "json", "html"))
    .action(async (policy, options) => {
      process.exitCode = await (await import("./report")).report(policy, options);
    });

  onPolicy("watch", "report drift as Google tells of it; the channel token comes from CALENDAR_ACL_WATCH_TOKEN")
    .option("--host <address>", "where to listen", "127.0.0.1")
    .option("--port <number>", "the port, or 0 for a free one", parsePort, 8080)
    .option("--every <duration>", "how often to check every calendar anyway", "15m")
    .option("--poll <duration>", "with directory.audit: how often to ask the audit log what has changed", "1m")
    .option("--exec <command>", "a shell command to run on new drift, with the JSON plan on its standard input")
    .addOption(format("text", "json"))
    .action(async (policy, options) => (await import("./watch/command")).watch(policy, options));

  root
    .command("sandbox")
    .description("serve a local Calendar API, to try everything without a Google account")
    .option(
      "--seed <policy>",
      "create the policy's calendars, shared as it says, and an organisation that fits its sets",
    )
    .option("--empty", "with --seed: create them shared with nobody")
    .option("--port <number>", "the port, or 0 for a free one", parsePort, 8787)
    .action(async (options) => (await import("./sandbox")).sandbox(options));

  return root;
}

function parsePort(text: string): number {
  if (/^\d+$/.test(text) && Number(text) <= 65_535) return Number(text);
  throw new InvalidArgumentError("A port is a number from 0 to 65535.");
}
