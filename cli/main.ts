/** The `stripeline` command. */
import process from "node:process";
import { rawArguments } from "./arguments.ts";
import { runProgram } from "./program.ts";

process.exitCode = await runProgram(rawArguments());
