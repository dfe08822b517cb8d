import process from "node:process";
import {
  DataLost,
  Incomplete,
  InvalidInput,
  messageOf,
  type NamedFailure,
  StripelineError,
} from "../core/errors.ts";
import { quote } from "../core/names.ts";
import { formatCount } from "../core/units.ts";
import { type Common, EXIT } from "./command.ts";
import { Interrupted } from "./interrupt.ts";
import { abridged, printResult, say } from "./output.ts";

/** Says what went wrong, without a stack trace, and gives the exit status. */
export async function reportFailure(
  error: unknown,
  options: Common,
  tell = (lines: readonly string[]): void => lines.forEach((line) => say(`error: ${line}`)),
): Promise<number> {
  const failures = error instanceof Incomplete ? error.failures : [];
  tell(failures.length > 0 ? linesFor(failures) : messageOf(error).split("\n"));
  const { names = 0 } = error instanceof Incomplete ? error.report as { names?: number } : {};
  if (names > 0) say(`Done all the same: ${formatCount(names, "other name")}.`);
  if (process.env.STRIPELINE_DEBUG) console.error(error);

  const result = {
    ...error instanceof Incomplete && error.report as object,
    error: describe(error),
    failures: failures.map(({ name, error }) => ({ name, ...describe(error) })),
  };
  // If stdout is what failed, there is no more to say.
  await printResult(options, result, () => []).catch(() => {});

  if (error instanceof Interrupted) return error.status;
  if ([error, ...failures.map((it) => it.error)].some((it) => it instanceof DataLost)) {
    return EXIT.lost;
  }
  return error instanceof InvalidInput ? EXIT.usage : EXIT.failed;
}

function describe(error: unknown): { tag: string; message: string } {
  return {
    tag: error instanceof StripelineError ? error._tag : "Error",
    message: messageOf(error),
  };
}

/** A line for each name, except that those with one cause, such as a full disk, share it. */
function linesFor(failures: readonly NamedFailure[]): string[] {
  const byCause = new Map<StripelineError, string[]>();
  for (const { name, error } of failures) {
    if (!byCause.has(error)) byCause.set(error, []);
    byCause.get(error)!.push(quote(name));
  }
  return [...byCause].flatMap(([{ message }, names]) => {
    if (names.length > 1) {
      return [
        message,
        `That stopped ${formatCount(names.length, "name")}:`,
        ...abridged(names, 10),
      ];
    }
    return message.includes(names[0].slice(1)) ? message : `${names[0]}: ${message}`;
  });
}
