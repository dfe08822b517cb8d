/** Runs the cases of test/simulation: quickly, as a soak, or with one seed. See docs/simulation-test.md. */
import { spawnSync } from "node:child_process";
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { Command, InvalidArgumentError } from "commander";
import { root } from "./project.mjs";

const SOAK_SEEDS = 1000;
const RUNNERS = {
  node: [
    ...["node_modules/vitest/vitest.mjs", "run", "--passWithNoTests"],
    ...["--config", "test/simulation/vitest.config.ts"],
  ],
  deno: ["node_modules/deno/bin.cjs", "test", "--allow-all", "--no-check"],
};

function count(text) {
  if (/^\d{1,15}$/.test(text)) return Number(text);
  throw new InvalidArgumentError("It must be a whole number.");
}

const command = new Command("npm run soak --")
  .argument("[names...]", "only the cases with one of these in their name")
  .option("--file <part>", "only the files with this in their name", "")
  .option("--seeds <count>", `how many seeds each case gets: ${SOAK_SEEDS} in a soak`, count)
  .option("--seconds <count>", "how long each case runs", count)
  .option("--first-seed <seed>", "where to start: 0", count)
  .option("--seed <seed>", "replay one run of the case with just that name, and print it", count)
  .option("--deno", "run on Deno")
  .option("--quick", "give each case the few seeds that it names")
  .parse();
const { file, deno, quick, ...limits } = command.opts();
if (!quick && !limits.seconds) limits.seeds ??= SOAK_SEEDS;

const files = readdirSync(join(root, "test/simulation"))
  .filter((name) => name.endsWith(".simulation.ts") && name.includes(file))
  .map((name) => `test/simulation/${name}`);
if (files.length === 0) {
  command.error(`No file in test/simulation matches ${file}`, { exitCode: 2 });
}

const folder = mkdtempSync(join(tmpdir(), "stripeline-simulation-"));
const tally = join(folder, "tally.jsonl");
writeFileSync(tally, "");
const asked = JSON.stringify({ ...limits, names: command.args, tally });
const { status } = spawnSync(process.execPath, [...RUNNERS[deno ? "deno" : "node"], ...files], {
  cwd: root,
  stdio: "inherit",
  env: { ...process.env, STRIPELINE_SIMULATION: asked },
});
const cases = readFileSync(tally, "utf8").split("\n").filter(Boolean).map((it) => JSON.parse(it));
rmSync(folder, { recursive: true });
if (status === 0 && cases.length === 0) command.error("No case has such a name", { exitCode: 2 });
const sum = (key) => cases.reduce((total, it) => total + it[key], 0).toLocaleString("en");
console.log(
  `${cases.length} cases passed: ${sum("runs")} runs, ${sum("crashes")} crash schedules, ` +
    `${sum("deviceRequests")} device requests`,
);
process.exitCode = status === 0 ? 0 : 1;
