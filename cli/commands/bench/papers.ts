import { command } from "../../command.ts";
import { showCount } from "../../progress.ts";
import { printReport, type ReportOptions, withReportOptions } from "../../report/print-report.ts";

const RULE = "Reproduced means that our effect is within 20% of the paper's, or a count within 2%.";
const QUICK = "This was the quick form, which is too small for its figures to be compared.";

export default withReportOptions(command(
  "papers",
  "Run each paper's headline experiment on the real graphs, and compare the figures.",
  ["stripeline bench papers raid6l swo", "stripeline bench papers --html papers.html"],
))
  .argument("[name...]", "the papers to run (default: all)")
  .option("--quick", "run small forms, only to see that they work")
  .action((names: string[], options: ReportOptions & { readonly quick?: boolean }) =>
    printReport(options, async () => {
      const { experimentsNamed, runExperiment, tally } = await import(
        "../../../bench/papers/run-papers.ts"
      );
      const { PAPER_COLUMNS: columns } = await import("../../../bench/report/paper-columns.ts");
      const experiments = experimentsNamed(names);
      const rows: Awaited<ReturnType<typeof runExperiment>> = [];
      for (const [at, experiment] of experiments.entries()) {
        showCount(`${experiment.name}: paper`, at, experiments.length);
        rows.push(...await runExperiment(experiment, options.quick ?? false));
      }
      showCount("", 1, 1);
      const note = options.quick ? QUICK : RULE;
      const reasons = (name: string): string[] =>
        rows.filter((it) => it.name === name && it.reason && it.verdict !== "reproduced")
          .map(({ metric, reason }) => `  ${metric}: ${reason}`);
      return {
        columns,
        rows,
        after: [
          ...experiments.flatMap((
            { name, paper, setup },
          ) => ["", `${name}: ${paper}`, `  ${setup}`, ...reasons(name)]),
          "",
          `${tally(rows)}. ${note}`,
        ],
        page: async () => (await import("../../report/pages.ts")).papersPage(rows, note),
      };
    })
  );
