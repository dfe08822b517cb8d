import { Option } from "commander";
import { BUILT_IN_GRAPHS } from "../../pipelines/graphs/built-in.ts";
import { isVolumeGraph } from "../../pipelines/graphs/read-graph.ts";
import { hideSecrets } from "../../pipelines/pictures/hide-secrets.ts";
import { toMermaid } from "../../pipelines/pictures/mermaid.ts";
import { pictureOf } from "../../pipelines/pictures/picture.ts";
import { registry } from "../../pipelines/registry.ts";
import { count, repeated } from "../arguments.ts";
import { command, type Common } from "../command.ts";
import { printedGraph } from "../graphs/open-graph.ts";
import { printResult, warn, writeOut } from "../output.ts";
import type { Sizing } from "../volumes/built-in.ts";

interface Options extends Common, Sizing {
  readonly format: "json" | "mermaid" | "svg";
}

export default command("graph", "Print a pipeline or a design, as a picture or as data to edit.", [
  "stripeline graph archive --format svg > archive.svg",
  "stripeline graph nightly.ts                              Mermaid, for a Markdown page",
  "stripeline graph backup --format json > mine.json        edit it, then: stripeline run mine.json",
  "stripeline graph raid6 --members 8 --json > mine.json    edit it, then: init --design mine.json",
])
  .argument(
    "<name|file>",
    `a pipeline file, a script, a volume design, or ${Object.keys(BUILT_IN_GRAPHS).join(", ")}`,
  )
  .addOption(
    new Option("--format <format>", "what to print").choices(["json", "mermaid", "svg"])
      .default("mermaid"),
  )
  .option("--members <count>", "for a volume design (default: what suits it)", count)
  .option("--code <code>", "a volume design's code")
  .option(
    "--set <key=value>",
    "an option of a volume design, with a list as JSON; may repeat",
    repeated,
  )
  .action(async (target: string, options: Options) => {
    const format = options.json ? "json" : options.format;
    const graph = hideSecrets(
      await printedGraph(target, { sketch: format !== "json" }, options),
      (variable) => warn(`A secret is shown as the variable \${${variable}}`),
    );
    if (format === "json") return await printResult({ json: true }, graph, () => []);
    const draw = format === "svg" ? (await import("../svg/draw-graph.ts")).toSvg : toMermaid;
    const known = isVolumeGraph(graph)
      ? (await import("../../pipelines/designs/volume/registry.ts")).volumeRegistry
      : registry;
    await writeOut(draw(pictureOf(graph, known)));
  });
