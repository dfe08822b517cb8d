import { resourcesIn } from "../../core/graph/define.ts";
import type { Design } from "../../core/graph/design.ts";
import { InvalidGraph, type Mistake, suggestion } from "../../core/graph/load/mistakes.ts";
import { quote } from "../../core/names.ts";
import { archiveDesign } from "../designs/archive.ts";

/** What an archive gives to every flow. */
const ALWAYS_GIVEN = ["codec", "buffers", "layout"];

/** Where a flow's work is done. One that leaves out any of these would succeed at nothing. */
const NEEDED = ["cells", "shards", "catalog", "log"];

/** Why an archive could not run a design: flows that are missing, or resources it does not give. */
function misfitsOf({ flows }: Design): Mistake[] {
  const expected: Design["flows"] = archiveDesign.flows;
  const givensOf = (
    flow: unknown,
  ): string[] => [
    ...new Set([...resourcesIn(flow)].filter((it) => !it.description).map((it) => it.name)),
  ];
  const missing = Object.keys(expected).filter((name) => !Object.hasOwn(flows, name))
    .map((name) => ({ path: ["flows"], message: `An archive needs the flow ${quote(name)}` }));
  const wrong = Object.entries(flows).flatMap(([name, flow]) => {
    const path = ["flows", name];
    if (!Object.hasOwn(expected, name)) {
      const hint = suggestion(name, Object.keys(expected));
      return [{ path, message: `An archive has no flow ${quote(name)}. ${hint}` }];
    }
    const given = [...new Set([...ALWAYS_GIVEN, ...givensOf(expected[name])])];
    const used = givensOf(flow);
    const unknown = used.filter((it) => !given.includes(it)).map((it) =>
      `An archive gives the flow ${quote(name)} no ${quote(it)}. ${suggestion(it, given)}`
    );
    const unused = given.filter((it) => NEEDED.includes(it) && !used.includes(it)).map((it) =>
      `The flow ${quote(name)} cannot do its work without a step that uses "$${it}"`
    );
    return (unknown.length > 0 ? unknown : unused).map((message) => ({ path, message }));
  });
  return [...missing, ...wrong];
}

/** Gives back a design if an archive can run it, and throws an `InvalidGraph` if not. */
export function checkArchiveDesign(design: Design): Design {
  const mistakes = misfitsOf(design);
  if (mistakes.length > 0) throw new InvalidGraph(mistakes);
  return design;
}
