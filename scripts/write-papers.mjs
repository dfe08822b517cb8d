/** Runs every paper's experiment, and rewrites docs/papers.md and its chart from the results. */
import { Buffer } from "node:buffer";
import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { root } from "./project.mjs";

const INTRODUCTION = `# The papers

\`stripeline bench papers [NAME...]\` runs each paper's headline experiment on the real codes, planners
and graphs, with its baselines, and sets the paper's figure beside ours. Disks are
[simulated](simulation.md), so the results are the same on every machine. \`npm run papers\` writes
this page.

A figure is **reproduced** if our effect is within 20% of the paper's, or a count within 2%. It goes
in the **same direction** if the same side wins by another margin. No model is tuned to a figure.
"Ours" is in paper safety. "Full safety" adds checksums and the journal on both sides, and makes each
write wait until it is durable.

![Each figure as our effect over the paper's](papers.svg)`;

function run(...args) {
  const options = { cwd: root, encoding: "utf8", stdio: ["ignore", "pipe", "inherit"] };
  return execFileSync(process.execPath, args, options);
}

const number = (value) => value === undefined ? "" : `${Number(value.toPrecision(3))}`;
const row = (...cells) => `| ${cells.map((it) => it.replaceAll("|", "\\|")).join(" | ")} |`;

function theirs(paper) {
  if (!Array.isArray(paper)) return number(paper);
  // JSON has no infinity.
  const [low, high] = paper;
  if (low === null) return `under ${number(high)}`;
  return high === null ? `over ${number(low)}` : `${number(low)} to ${number(high)}`;
}

function section(figures) {
  const [{ name, title, setup }] = figures;
  const table = [
    row("Figure", "Where", "Paper", "Ours", "Full safety", "Verdict"),
    row("---", "---", "--:", "--:", "--:", "---"),
    ...figures.map((it) =>
      row(
        it.metric,
        it.source,
        theirs(it.paper),
        number(it.ours),
        number(it.inFullSafety),
        it.verdict,
      )
    ),
  ];
  const reasons = new Set(figures.flatMap((it) => it.verdict !== "reproduced" && it.reason || []));
  const list = [...reasons].map((reason) => `- ${reason}`).join("\n");
  return [`## ${name}`, `${title}. ${setup}`, table.join("\n"), list].filter(Boolean).join("\n\n");
}

const folder = mkdtempSync(join(tmpdir(), "stripeline-papers-"));
try {
  const page = join(folder, "papers.html");
  const figures = JSON.parse(
    run("scripts/stripeline.cjs", "bench", "papers", "--json", "--html", page),
  );
  const [, chart] = /base64,([^"]+)/.exec(readFileSync(page, "utf8"));
  writeFileSync(join(root, "docs/papers.svg"), Buffer.from(chart, "base64"));
  const tally = ["reproduced", "same direction", "not reproduced"]
    .map((verdict) => `${verdict}: ${figures.filter((it) => it.verdict === verdict).length}`);
  const sections = [...new Set(figures.map(({ name }) => name))]
    .map((name) => section(figures.filter((it) => it.name === name)));
  const text = [
    INTRODUCTION,
    `There are ${figures.length} figures; ${tally.join(", ")}.`,
    ...sections,
  ];
  writeFileSync(join(root, "docs/papers.md"), `${text.join("\n\n")}\n`);
  run("node_modules/deno/bin.cjs", "fmt", "--quiet", "docs/papers.md");
} finally {
  rmSync(folder, { recursive: true });
}
