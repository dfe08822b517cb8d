import { Option } from "commander";
import { BUILT_IN_GRAPHS } from "../../pipelines/graphs/built-in.ts";
import { hideSecrets } from "../../pipelines/pictures/hide-secrets.ts";
import { toMermaid } from "../../pipelines/pictures/mermaid.ts";
import { pictureOf } from "../../pipelines/pictures/picture.ts";
import { registry } from "../../pipelines/registry.ts";
import { command, type Common } from "../command.ts";
import { printedGraph } from "../graphs/open-graph.ts";
import { printResult, warn, writeOut } from "../output.ts";

interface Options extends Common {
  readonly format: "json" | "mermaid" | "svg";
}

export default command("graph", "Print a pipeline or a design, as a picture or as data to edit.", [
  "stripeline graph archive --format svg > archive.svg",
  "stripeline graph nightly.ts                              Mermaid, for a Markdown page",
  "stripeline graph backup --format json > mine.json        edit it, then: stripeline run mine.json",
])
  .argument(
    "<name|file>",
    `a pipeline file, a script, or ${Object.keys(BUILT_IN_GRAPHS).join(", ")}`,
  )
  .addOption(
    new Option("--format <format>", "what to print").choices(["json", "mermaid", "svg"])
      .default("mermaid"),
  )
  .action(async (target: string, options: Options) => {
    const format = options.json ? "json" : options.format;
    const graph = hideSecrets(
      await printedGraph(target, { sketch: format !== "json" }),
      (variable) => warn(`A secret is shown as the variable \${${variable}}`),
    );
    if (format === "json") return await printResult({ json: true }, graph, () => []);
    const draw = format === "svg" ? (await import("../svg/draw-graph.ts")).toSvg : toMermaid;
    await writeOut(draw(pictureOf(graph, registry)));
  });
