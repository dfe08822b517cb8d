import { writeFileSync } from "node:fs";
import { printDesign } from "../../../../core/graph/print.ts";
import { raid1 } from "../../../../volume.ts";
import { ROOT } from "../../../support/package.ts";

/** Writes `mine.json`: a mirror with an operator from a module, which imports `library`. */
export function writeOwnDesign(directory: string, library: string): void {
  writeFileSync(
    `${directory}/pass.js`,
    `import { defineOperator } from ${JSON.stringify(library)};
     import * as z from ${JSON.stringify(`${ROOT}node_modules/zod/index.js`)};
     export const pass = defineOperator(
       { name: "pass", summary: "", options: z.object({}), gives: "same" }, () => (it) => it);`,
  );
  const graph = JSON.parse(JSON.stringify(printDesign(raid1()(2))));
  graph.flows.write.unshift({ operator: "pass" });
  writeFileSync(`${directory}/mine.json`, JSON.stringify({ ...graph, modules: ["./pass.js"] }));
}
