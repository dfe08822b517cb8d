/**
 * The way into a second, small bundle that holds only an archive's `status`. Monitors call that
 * often, and reading the whole command would take a fifth of its time.
 */
import process from "node:process";
import { isVolume } from "./volumes/kind.ts";

/** If not, the whole command has to be loaded after all. */
export const isTaken: boolean = !process.argv.slice(3).some(isVolume);
if (isTaken) import("./main.ts");
