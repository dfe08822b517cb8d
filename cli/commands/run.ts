import { resolve } from "node:path";
import process from "node:process";
import { InvalidInput } from "../../core/errors.ts";
import { isPipeline } from "../../core/graph/pipeline.ts";
import type { RunReport } from "../../core/graph/run/options.ts";
import { supervise } from "../../core/graph/run/supervisor.ts";
import { quote } from "../../core/names.ts";
import { isVolumeGraph } from "../../pipelines/graphs/read-graph.ts";
import { command, type Common, EXIT } from "../command.ts";
import { reportFailure } from "../failure.ts";
import { naturalize } from "../graphs/library.ts";
import { openGraph } from "../graphs/open-graph.ts";
import { importScript, isScript } from "../graphs/script.ts";
import { supervision } from "../graphs/supervision.ts";
import { printResult, warn } from "../output.ts";

export default command(
  "run",
  "Run a pipeline: a script, a YAML or JSON file, or a built-in one. " +
    "Ctrl-C stores what is under way and closes; a second one ends it at once.",
  [
    "stripeline run nightly.ts",
    "stripeline run nightly.yaml",
    "FROM=~/Pictures SET=photos.set GLOB='*.jpg' stripeline run backup",
  ],
)
  .argument("<file>", "a .ts, .js, .yaml or .json file, or backup, restore, encode or decode")
  .argument("[argument...]", "for a script, in process.argv; put -- before any that start with -")
  .action(async (target: string, args: string[], options: Common) => {
    if (args.length > 0 && !isScript(target)) {
      throw new InvalidInput(
        `Only a script takes arguments, got ${quote(args[0])}. Set variables in the environment.`,
      );
    }
    const reports: RunReport[] = [];
    let runs = 0;
    const supervisor = supervision();
    supervise(async (...call) => {
      runs++;
      const report = await supervisor(...call);
      reports.push(report);
      return report;
    });
    if (isScript(target)) {
      process.argv.splice(1, Infinity, resolve(target), ...args);
      // A script need not wait for its run, whose failure still deserves its message and status.
      process.on(
        "unhandledRejection",
        async (error) => process.exit(await reportFailure(naturalize(error), options)),
      );
    }

    const graph = isScript(target) ? await importScript(target) : (await openGraph(target)).graph;
    if (isPipeline(graph) && runs === 0) {
      await graph.run().catch((error) => Promise.reject(naturalize(error)));
    } else if (isVolumeGraph(graph) && runs === 0) {
      throw new InvalidInput(
        `${quote(target)} is a volume's design. Give it to init with --design.`,
      );
    } else if (graph && runs === 0) {
      throw new InvalidInput(
        `${quote(target)} is a design, which a set runs. Give it to put or get with --design, ` +
          'or to an archive source or sink as its "design".',
      );
    }
    process.once("beforeExit", () => runs > 0 || warn(`${quote(target)} ran no pipeline`));
    if (reports.some((report) => report.isDegraded)) {
      warn("Some members did not get this data, so it has less redundancy until a repair");
      process.exitCode = EXIT.degraded;
    }
    // Standard output may be the pipeline's own, so nothing goes there unasked.
    await printResult(options, { runs: reports }, () => []);
  });
