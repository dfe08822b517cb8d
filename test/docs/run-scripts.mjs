/**
 * Runs each script of a JSON list in its own directory, all in this process, since loading the
 * libraries takes longer than most scripts do. Leaves an `outcome.json` beside each.
 */
import { writeFileSync } from "node:fs";
import { dirname } from "node:path";
import process from "node:process";
import { pathToFileURL } from "node:url";
import { format, inspect } from "node:util";

for (const path of JSON.parse(process.argv[2])) {
  process.chdir(dirname(path));
  process.argv.length = 2;
  const printed = [];
  console.log = (...values) => printed.push(format(...values));
  const error = await import(pathToFileURL(path).href).then(() => undefined, inspect);
  writeFileSync("outcome.json", JSON.stringify({ printed, error }));
}
