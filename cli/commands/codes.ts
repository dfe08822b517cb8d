import { codeFamilies, familyOf, parseCode } from "../../coding/codes/catalog.ts";
import { type CodeCosts, measureCode } from "../../coding/planners/compare.ts";
import { count } from "../arguments.ts";
import { command, type Common } from "../command.ts";
import { printResult, table } from "../output.ts";

interface Options extends Common {
  readonly request: number;
  readonly families?: boolean;
}

/** A heading, the figure below it, and what it means. */
const COLUMNS: readonly (readonly [string, keyof CodeCosts, string])[] = [
  ["Space", "overhead", "cells stored for each data cell"],
  ["XORs", "xors", "additions to encode, for each data cell"],
  ["Mults", "multiplications", "multiplications to encode, for each data cell"],
  ["Update", "update", "parity cells that change with one data cell"],
  ["Degraded", "degradedRead", "cells read for each cell of a request, with one disk lost"],
  ["Write", "partialWrite", "cells written for each cell of a request"],
  ["Rebuild", "rebuild", "cells read for each cell of a lost disk"],
];

export default command(
  "codes",
  "Compare what codes survive and what they cost. Everything is counted, and nothing timed.",
  [
    "stripeline codes",
    "stripeline codes rs:12+4 lrc:12+2+2 hitchhiker:12+4",
    "stripeline codes rdp:7 x-code:7 d-code:7 --request 10",
    "stripeline codes --families",
    "stripeline codes --families rdp lrc",
  ],
)
  .argument("[code...]", "the codes to compare (default: one of each family)")
  .option("--request <cells>", "the length of the reads and writes that are costed", count, 4)
  .option("--families", "list the families and their legal sizes instead")
  .action(async (names: string[], options: Options) => {
    if (options.families) {
      const named = names.length > 0 ? [...new Set(names.map(familyOf))] : codeFamilies;
      return printResult(
        options,
        named,
        () => named.flatMap(({ syntax, summary, rule }) => [syntax, `  ${summary}`, `  ${rule}`]),
      );
    }
    const codes = (names.length > 0 ? names : codeFamilies.map(({ example }) => example)).map(
      parseCode,
    );
    const costs = codes.map((code) => measureCode(code, options.request));
    await printResult(options, costs, () => linesOf(costs, options.request));
  });

function linesOf(costs: readonly CodeCosts[], request: number): string[] {
  const headings = ["Code", "Disks", "Rows", "Survives", ...COLUMNS.map(([heading]) => heading)];
  const rows = costs.map((cost) => [
    cost.sampled ? `${cost.code} *` : cost.code,
    ...[cost.columns, cost.rows, cost.tolerance].map(String),
    ...COLUMNS.map(([, figure]) => cost[figure] === null ? "-" : Number(cost[figure]).toFixed(2)),
  ]);
  return [
    ...table([headings, ...rows], [...headings.keys()].slice(1)),
    "",
    ...table([
      ["Survives", "any this many lost disks"],
      ...COLUMNS.map(([heading, , meaning]) => [heading, meaning]),
      ["Request", `a run of data cells, ${request} long`],
      ...costs.some(({ sampled }) => sampled) ? [["*", "some means are taken from a sample"]] : [],
    ]),
  ];
}
