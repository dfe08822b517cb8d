/** Fails if the source breaks a rule of import-rules.mjs. */
import process from "node:process";
import { findViolations } from "./import-rules.mjs";
import { readJson, readSources } from "./project.mjs";

const sources = readSources();
const violations = findViolations(sources, readJson("package.json"));
for (const violation of violations) console.error(violation);
console.log(`Checked the imports of ${sources.size} files: ${violations.length} against the rules`);
process.exitCode = violations.length === 0 ? 0 : 1;
