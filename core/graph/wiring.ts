/** Finds at run time the wrong wiring that the compiler finds in a typed script. */
import { quote } from "../names.ts";
import { descriptions, flowSteps, isRecord } from "./description.ts";

/** A step that does not fit where it stands. */
export interface WiringFault {
  readonly step: object;
  readonly message: string;
}

/** One sort of item that can arrive at a step, and the step that gives it. */
interface Arrival {
  readonly items: string;
  readonly from: string;
}

const START: Arrival = { items: "(start)", from: "" };
const UNKNOWN: Arrival = { items: "(unknown)", from: "" };
const END = "(end)";

/** The faults of a pipeline's flow, which runs from sources to sinks, or of one in a design. */
export function checkWiring(flow: object, within: "pipeline" | "design"): WiringFault[] {
  const faults: WiringFault[] = [];
  let last = flow;

  function follow(step: object, arrivals: readonly Arrival[]): readonly Arrival[] {
    const steps = flowSteps.get(step) as readonly object[] | undefined;
    if (steps) return steps.reduce<readonly Arrival[]>((it, next) => follow(next, it), arrivals);
    last = step;
    const description = descriptions.get(step);
    if (!description) return [UNKNOWN];
    const { role, name, takes, gives } = description.definition;
    const from = `the ${role} ${quote(name)}`;
    const message = within === "design" && role !== "operator"
      ? `A design's flow holds only operators, got ${from}`
      : misfit(role, from, takes && [takes].flat(), arrivals);
    if (message) faults.push({ step, message });

    const taken = message ? [UNKNOWN] : arrivals;
    const inner = gives === "branches" ? role === "source" ? [START] : taken : [UNKNOWN];
    const branches = [...subflowsIn(description.options)].flatMap((it) => follow(it, inner));
    last = step;
    if (role === "sink") return [{ items: END, from }];
    if (gives === "branches") return [...new Map(branches.map((it) => [it.items, it])).values()];
    if (gives !== "same" && gives !== "lists") return [gives ? { items: gives, from } : UNKNOWN];
    const prefix = gives === "lists" ? "lists of " : "";
    return taken.map((it) =>
      it === UNKNOWN || it === START ? UNKNOWN : { items: prefix + it.items, from }
    );
  }

  const ends = follow(flow, [within === "pipeline" ? START : UNKNOWN]);
  if (within === "design") return faults;
  const loose = ends.find((it) => it !== UNKNOWN && it.items !== END);
  const isOperator = descriptions.get(last)?.definition.role === "operator";
  if (loose || (isOperator && descriptions.get(last)?.definition.gives !== "branches")) {
    const what = loose && loose !== START ? `: the ${loose.items} of ${loose.from} go nowhere` : "";
    faults.push({ step: last, message: `A pipeline must end with a sink${what}` });
  }
  return faults;
}

function misfit(
  role: string,
  step: string,
  takes: readonly string[] | "" | undefined,
  arrivals: readonly Arrival[],
): string | undefined {
  const known = arrivals.filter((it) => it !== UNKNOWN);
  if (role === "source") {
    const before = known.find((it) => it !== START);
    return before && `A source can only start a flow, but ${step} follows ${before.from}`;
  }
  if (known.includes(START)) return `A pipeline must start with a source, got ${step}`;
  if (arrivals.length > 0 && arrivals.every((it) => it.items === END)) {
    return `Nothing can follow a sink, but ${step} follows ${arrivals[0].from}`;
  }
  const wrong = takes && known.find((it) => it.items !== END && !takes.includes(it.items));
  if (!wrong) return undefined;
  return `T${step.slice(1)} takes ${takes.join(" or ")}, but ${wrong.from} gives ${wrong.items}`;
}

function* subflowsIn(value: unknown): Generator<object> {
  if (typeof value === "function") {
    const role = descriptions.get(value)?.definition.role;
    if (flowSteps.has(value) || (role && role !== "policy")) yield value;
  } else if (Array.isArray(value) || isRecord(value)) {
    for (const inner of Object.values(value)) yield* subflowsIn(inner);
  }
}
