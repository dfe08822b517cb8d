/** What every command is built from. */
import { Command } from "commander";

/** The exit statuses, which scripts rely on. */
export const EXIT = { done: 0, failed: 1, usage: 2, degraded: 3, lost: 4 } as const;

/** Options that every command with a result has. */
export interface Common {
  readonly json?: boolean;
}

/** Starts a command with examples at the end of its help, and `--json` unless its result is bytes. */
export function command(
  name: string,
  description: string,
  examples: readonly string[],
  { json = true }: Common = {},
): Command {
  const started = new Command(name)
    .description(description)
    .summary(description.split(/\.\s|\.$/, 1)[0])
    .addHelpText("after", `\nExamples:\n${examples.map((line) => `  ${line}`).join("\n")}`);
  return json ? started.option("--json", "print the result as one JSON value") : started;
}

/** Starts a command whose first argument is a set file. */
export function setCommand(...args: Parameters<typeof command>): Command {
  return command(...args).argument("<set>", "the set file");
}
