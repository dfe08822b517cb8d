/** Pipelines and designs from YAML or JSON files, which may name all that is built in. */
import type { Design } from "../../core/graph/design.ts";
import { loadDesign, loadGraph, loadPipeline } from "../../core/graph/load.ts";
import { isPipeline, type Pipeline } from "../../core/graph/pipeline.ts";
import { registry } from "../registry.ts";
import { checkArchiveDesign } from "./archive-design.ts";
import { isVolumeGraph, readDocument, type ReadGraphOptions, readWith } from "./read-graph.ts";

/** Reads a file that may hold a pipeline or a design. */
export function readGraph(
  path: string,
  options?: Partial<ReadGraphOptions>,
): Promise<Pipeline | Design> {
  return readEither(loadGraph, path, options);
}

/** Reads a pipeline from a YAML or JSON file. It imports the modules named, and opens nothing. */
export function readPipeline(path: string, options?: Partial<ReadGraphOptions>): Promise<Pipeline> {
  return readWith(loadPipeline, path, { registry, ...options });
}

/** Reads a design from a YAML or JSON file. It imports the modules named, and opens nothing. */
export function readDesign(path: string, options?: Partial<ReadGraphOptions>): Promise<Design> {
  return readEither(loadDesign, path, options);
}

async function readEither<Graph extends Pipeline | Design>(
  load: (...args: Parameters<typeof loadGraph>) => Graph,
  path: string,
  options?: Partial<ReadGraphOptions>,
): Promise<Graph | Design> {
  const document = await readDocument(path);
  if (isVolumeGraph(document.data)) {
    return (await import("./volume-design.ts")).readVolumeDesign(path, document, options);
  }
  return readWith((...args) => checked(load(...args)), path, { registry, ...options }, document);
}

/** A design says by its name what is to run it. */
function checked<Graph extends Pipeline | Design>(graph: Graph): Graph {
  if (!isPipeline(graph) && graph.name === "archive") checkArchiveDesign(graph as Design);
  return graph;
}
