/** From what a user typed, a name, a file or a script, to a graph. Nothing is run or opened. */
import { existsSync, statSync } from "node:fs";
import process from "node:process";
import { InvalidInput, NotFound } from "../../core/errors.ts";
import type { Design } from "../../core/graph/design.ts";
import { loadGraph } from "../../core/graph/load.ts";
import { suggestion } from "../../core/graph/load/mistakes.ts";
import { isPipeline, type Pipeline } from "../../core/graph/pipeline.ts";
import {
  printDesign,
  type PrintedDesign,
  type PrintedPipeline,
  type PrintOptions,
} from "../../core/graph/print.ts";
import { quote } from "../../core/names.ts";
import { openArchive } from "../../pipelines/archive/open.ts";
import { BUILT_IN_GRAPHS } from "../../pipelines/graphs/built-in.ts";
import { readGraph } from "../../pipelines/graphs/read-files.ts";
import { modulesOf, readDocument } from "../../pipelines/graphs/read-graph.ts";
import { registry } from "../../pipelines/registry.ts";
import type { Sizing } from "../volumes/built-in.ts";
import { type Library, naturalize, usersLibrary } from "./library.ts";
import { inspectScript, isScript } from "./script.ts";

const BUNDLED: Library = { readGraph, printDesign, openArchive };

/** A graph, and the copy of the library that must be used with it. */
export interface OpenedGraph {
  readonly graph: Pipeline | Design;
  readonly library: Library;
  readonly modules?: readonly string[];
}

/** Loads a built-in graph, a YAML or JSON file, or a script. A file wins over a name. */
export async function openGraph(
  target: string,
  { keepVariables = false, sizing = {} }: { keepVariables?: boolean; sizing?: Sizing } = {},
): Promise<OpenedGraph> {
  const options = { variables: process.env, keepVariables };
  const isFile = existsSync(target) && !statSync(target).isDirectory();
  const isBuiltIn = !isFile && Object.hasOwn(BUILT_IN_GRAPHS, target);
  const isName = !isFile && !isBuiltIn && /^[\w-]+$/.test(target);
  const volumes = isName ? await import("../volumes/built-in.ts") : undefined;
  if (volumes?.NAMES.includes(target)) {
    return { graph: volumes.graphOf(target, sizing), library: BUNDLED };
  }
  if ((isFile || isBuiltIn) && (sizing.members ?? sizing.code ?? sizing.set) !== undefined) {
    throw new InvalidInput("--members, --code and --set are only for a volume design's name");
  }
  if (isBuiltIn) {
    return { graph: loadGraph(BUILT_IN_GRAPHS[target](), registry, options), library: BUNDLED };
  }
  if (volumes && !existsSync(target)) {
    const hint = suggestion(target, [...Object.keys(BUILT_IN_GRAPHS), ...volumes.NAMES]);
    throw new NotFound(`There is no file or built-in graph ${quote(target)}. ${hint}`);
  }
  try {
    if (isScript(target)) {
      return { library: await usersLibrary(), graph: await inspectScript(target) };
    }
    // A pipe can be read only once, and the library is right for any file.
    const document = isFile && !statSync(target).isFile() ? undefined : await readDocument(target);
    const modules = document && modulesOf(document);
    // A design file, or a volume, may have modules of its own.
    const hasCode = modules?.length !== 0 || designFilesIn(document?.data).length > 0 ||
      hasVolume(document?.data);
    const library = hasCode ? await usersLibrary() : BUNDLED;
    return { graph: await library.readGraph(target, options), library, modules };
  } catch (error) {
    throw naturalize(error);
  }
}

/** The printed form of what `openGraph` loads, with its `${VARIABLES}` as they are written. */
export async function printedGraph(
  target: string,
  options?: PrintOptions,
  sizing?: Sizing,
): Promise<PrintedPipeline | PrintedDesign> {
  const { graph, library, modules } = await openGraph(target, { keepVariables: true, sizing });
  try {
    const printed = isPipeline(graph) ? graph.print(options) : library.printDesign(graph, options);
    return modules?.length ? { ...printed, modules } : printed;
  } catch (error) {
    throw naturalize(error);
  }
}

/** The design files that the sources and sinks of a printed pipeline name. */
export function designFilesIn(printed: unknown): string[] {
  if (typeof printed !== "object" || printed === null) return [];
  const { design, set } = printed as Record<string, unknown>;
  if (typeof design === "string" && set !== undefined) return [design];
  return [...new Set(Object.values(printed).flatMap(designFilesIn))];
}

function hasVolume(printed: unknown): boolean {
  if (typeof printed !== "object" || printed === null) return false;
  const { source, sink } = printed as Record<string, unknown>;
  return source === "volume" || sink === "volume" || Object.values(printed).some(hasVolume);
}
