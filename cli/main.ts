/** The `stripeline` command. It is bundled as a script, so no module of it may await at the top. */
import process from "node:process";
import { ON_DENO } from "../adapters/files/system-path.ts";
import { rawArguments } from "./arguments.ts";
import { EXIT } from "./command.ts";
import { say } from "./output.ts";
import { runProgram } from "./program.ts";

/** With nothing left to wait for the runtime ends, and would call that a success. */
function onStuck(): void {
  say("error: The command did not finish: it waits for something that can no longer happen");
  process.exitCode = EXIT.failed;
}

process.once("beforeExit", onStuck);
runProgram(rawArguments()).then((status) => {
  process.off("beforeExit", onStuck);
  process.exitCode = status;
  // Deno cannot cancel a read of a quiet standard input, and would wait for it after a failure.
  if (ON_DENO && status !== EXIT.done) process.exit();
  // These leave a script waiting for good, with whatever it has started. Deno calls that an error.
  if (["check", "graph"].includes(process.argv[2])) process.exit();
});
