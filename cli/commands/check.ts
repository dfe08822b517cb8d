import process from "node:process";
import type { InvalidGraph } from "../../core/graph/load/mistakes.ts";
import { InvalidInput, NotFound } from "../../core/errors.ts";
import { isPipeline } from "../../core/graph/pipeline.ts";
import { formatCount } from "../../core/units.ts";
import { isVolumeGraph } from "../../pipelines/graphs/read-graph.ts";
import { command, type Common, EXIT } from "../command.ts";
import { naturalize } from "../graphs/library.ts";
import { designFilesIn, openGraph } from "../graphs/open-graph.ts";
import { printResult, say } from "../output.ts";

export default command(
  "check",
  "Find every mistake in a pipeline or design, and touch nothing. " +
    "A script is followed up to its first run(), and may not write.",
  ["stripeline check nightly.yaml", "SET=photos.set stripeline check nightly.yaml --json"],
)
  .argument("<file>", "a .yaml, .json, .ts or .js file, or the name of a built-in graph")
  .action(async (target: string, options: Common) => {
    const mistakes: { file: string; line?: number; message: string }[] = [];
    const lines: string[] = [];

    async function check(file: string): Promise<string[]> {
      try {
        const { graph, library } = await openGraph(file);
        if (!isPipeline(graph)) {
          if (!isVolumeGraph(graph)) return [];
          const { checkWiring } = await import("../../pipelines/graphs/volume-design.ts");
          checkWiring(graph, library.planVolume);
          return [];
        }
        graph.check();
        return designFilesIn(graph.print({ sketch: true }));
      } catch (thrown) {
        const error = naturalize(thrown);
        if (!(error instanceof InvalidInput || (error instanceof NotFound && file !== target))) {
          throw error;
        }
        const { mistakes: found = [{ message: error.message }] } = error as Partial<InvalidGraph>;
        for (const mistake of found) mistakes.push({ file, ...mistake });
        for (const line of error.message.split("\n")) lines.push(line);
        return [];
      }
    }

    for (const design of await check(target)) await check(design);
    const isValid = mistakes.length === 0;
    if (!isValid) {
      process.exitCode = EXIT.usage;
      [...lines, `${formatCount(mistakes.length, "mistake")}.`].forEach(say);
    }
    await printResult(
      options,
      { isValid, mistakes },
      () => isValid ? [`${target}: no mistakes.`] : [],
    );
  });
