import { execFile } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { promisify } from "node:util";
import { expect, it } from "vitest";
import { ON_DENO, scratch } from "../adapters/scratch.ts";
import { buildPackage, makeProject, ROOT } from "../support/package.ts";

// As a reader does: save each block that starts with a file's name, and type each command.
it("the tutorial works from top to bottom, and prints what it shows", async () => {
  buildPackage();
  // Deno finds imports only in a project.
  const cwd = ON_DENO ? makeProject(scratch()) : scratch();
  const env = {
    ...process.env,
    RUNTIME: process.execPath,
    BIN: join(ROOT, "scripts/stripeline.cjs"),
  };
  const flags = ON_DENO ? "run --allow-all --no-config --node-modules-dir=manual --quiet" : "";
  const command = `stripeline() { "$RUNTIME" ${flags} "$BIN" "$@"; }\n`;
  const page = readFileSync(join(ROOT, "docs/tutorial.md"), "utf8");
  let printed = "";
  for (const [, language, code] of page.matchAll(/^```(\w+).*\n([^]*?)^```/gm)) {
    if (language === "sh") {
      printed = (await promisify(execFile)("bash", ["-ec", command + code], { cwd, env })).stdout;
    } else if (language === "text") expect(printed).toContain(code);
    else writeFileSync(join(cwd, /^(?:\/\/|#) (\S+)\n/.exec(code)![1]), code);
  }
  expect(readFileSync(join(cwd, "errors.svg"), "utf8")).toContain(">fanOut<");
}, 120_000);
