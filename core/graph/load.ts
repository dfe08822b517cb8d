import * as z from "zod";
import { isRecord, mapValues } from "./description.ts";
import { defineDesign, type Design } from "./design.ts";
import { checkOptions } from "./load/check-options.ts";
import { Loader, type LoadOptions } from "./load/loader.ts";
import { InvalidGraph, type Mistake, nearest, shown } from "./load/mistakes.ts";
import { isPipeline, type Pipeline, pipelineOf } from "./pipeline.ts";
import type { Registry } from "./registry.ts";

const Printed = z.strictObject({
  $schema: z.string().optional(),
  name: z.string().optional(),
  summary: z.string().optional(),
  modules: z.array(z.string()).optional(),
  resources: z.record(z.string(), z.unknown()).optional(),
  pipeline: z.unknown().optional(),
  flows: z.record(z.string(), z.unknown()).optional(),
});

/**
 * Turns a printed pipeline or design, perhaps edited, into a real one. It opens nothing. What is
 * wrong is all reported at once, in an `InvalidGraph`.
 */
export function loadGraph(
  data: unknown,
  registry: Registry,
  options: LoadOptions = {},
): Pipeline | Design {
  if (!isRecord(data)) {
    throw refusal(`Expected a mapping with "pipeline" or "flows", got ${shown(data)}`);
  }
  const mistakes: Mistake[] = checkOptions(Printed, data, "A graph");
  const recordAt = (key: string): Record<string, unknown> => isRecord(data[key]) ? data[key] : {};
  const loader = new Loader(registry, recordAt("resources"), options);
  // Steps under a misspelt key are still worth checking.
  const key = ["pipeline", ...Object.keys(data)]
    .find((it) => it in data && nearest(it, Object.keys(Printed.shape)) === "pipeline");
  const pipeline = key && loader.topFlow(data[key], [key], "pipeline");
  const flows = mapValues(
    recordAt("flows"),
    (it, name) => loader.topFlow(it, ["flows", name], "design"),
  );
  if (mistakes.length === 0 && "pipeline" in data === "flows" in data) {
    mistakes.push({
      path: [],
      message: 'A graph needs either "pipeline" or, for a design, "flows"',
    });
  }
  if (mistakes.length + loader.mistakes.length > 0) {
    throw new InvalidGraph([...mistakes, ...loader.mistakes]);
  }
  const { name, summary = "" } = data as z.output<typeof Printed>;
  return pipeline
    ? pipelineOf(pipeline, { name, summary })
    : defineDesign({ name: name ?? "design", summary, flows });
}

/** Turns a printed design into a real one. Every mistake is reported, in an `InvalidGraph`. */
export function loadDesign(data: unknown, registry: Registry, options?: LoadOptions): Design {
  const graph = loadGraph(data, registry, options);
  if (isPipeline(graph)) throw refusal('Expected a design, with "flows", got a pipeline');
  return graph;
}

/** Turns a printed pipeline into a real one. Every mistake is reported, in an `InvalidGraph`. */
export function loadPipeline(data: unknown, registry: Registry, options?: LoadOptions): Pipeline {
  const graph = loadGraph(data, registry, options);
  if (!isPipeline(graph)) throw refusal('Expected a "pipeline", got a design');
  return graph;
}

function refusal(message: string): InvalidGraph {
  return new InvalidGraph([{ path: [], message }]);
}
