/** The `stripeline` command. */
import process from "node:process";
import { rawArguments } from "./arguments.ts";
import { runProgram } from "./program.ts";

process.exitCode = await runProgram(rawArguments());
// Deno cannot cancel a read of a quiet standard input, and would wait for it after a failure.
if ("Deno" in globalThis && process.exitCode !== 0) process.exit();
// These leave a script waiting for good, with whatever it has started. Deno calls that an error.
if (["check", "graph"].includes(process.argv[2])) process.exit();
