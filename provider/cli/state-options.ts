import { type Command, Option } from "commander";

/** `use` completes "the output of pulumi stack export, ...". */
export function withStateSource(command: Command, use: string): Command {
  return command
    .option("--state <export>", `the output of pulumi stack export, ${use}`)
    .addOption(new Option("--stack <name>", "export this stack's state, in place of --state").conflicts("state"));
}

/** For a command that plans, and so must know which of the state's policies is meant. */
export function withStateOptions(command: Command, use: string): Command {
  return withStateSource(command, use).option(
    "--name <name>",
    "the name of the policy's SharingPolicy, where the state has several",
  );
}
