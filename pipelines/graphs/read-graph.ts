import { basename, dirname, extname, resolve } from "node:path";
import process from "node:process";
import { pathToFileURL } from "node:url";
import { readText } from "../../adapters/files/read-text.ts";
import { messageOf } from "../../core/errors.ts";
import { definitions, isRecord } from "../../core/graph/description.ts";
import type { Design } from "../../core/graph/design.ts";
import type { LoadOptions } from "../../core/graph/load/loader.ts";
import { InvalidGraph, type Mistake } from "../../core/graph/load/mistakes.ts";
import type { Pipeline } from "../../core/graph/pipeline.ts";
import type { Registry } from "../../core/graph/registry.ts";
import { quote } from "../../core/names.ts";
import { MiB } from "../../core/units.ts";
import type { Document } from "./parse-document.ts";

const MAX_FILE_BYTES = MiB;

/** How to read a graph from a file. Its variables are by default those of the environment. */
export interface ReadGraphOptions extends LoadOptions {
  /** What the file may name, besides what its modules export. */
  readonly registry: Registry;
}

/** Reads a YAML or JSON file, and loads nothing that it names. */
export async function readDocument(path: string): Promise<Document> {
  const { parseDocument } = await import("./parse-document.ts");
  return parseDocument(await readText(path, MAX_FILE_BYTES), path);
}

/** The modules that a file names, as they are written. */
export function modulesOf({ data }: Document): string[] {
  const modules = isRecord(data) && Array.isArray(data.modules) ? data.modules : [];
  return modules.filter((it) => typeof it === "string");
}

/** Whether a printed graph is a volume's design, which has a vocabulary of its own. */
export function isVolumeGraph(data: unknown): boolean {
  const flows = isRecord(data) && isRecord(data.flows) ? data.flows : {};
  return "commit" in flows || "rebuild" in flows;
}

/** Imports a module, and gives the parts of graphs that it exports. */
export async function partsIn(path: string): Promise<object[]> {
  const exported = await import(pathToFileURL(path).href);
  return Object.values<object>(exported).flat().filter((it) => definitions.has(it));
}

/** Reads a file with `loadGraph` or the like. An `InvalidGraph` has every mistake with its line. */
export async function readWith<Graph extends Pipeline | Design>(
  load: (data: unknown, registry: Registry, options: LoadOptions) => Graph,
  path: string,
  { registry, variables = process.env, keepVariables }: ReadGraphOptions,
  document?: Document,
): Promise<Graph> {
  document ??= await readDocument(path);
  const mistakes: Mistake[] = [...document.mistakes];
  for (const [at, module] of modulesOf(document).entries()) {
    try {
      const parts = await partsIn(resolve(dirname(path), module));
      if (parts.length === 0) {
        throw new Error("it exports no source, operator, sink, policy or resource");
      }
      registry = registry.with(...parts);
    } catch (error) {
      const [cause] = messageOf(error).split(/ imported from |\n/);
      mistakes.push({
        path: ["modules", at],
        message: `Cannot use the module ${quote(module)}: ${cause}`,
      });
    }
  }
  const { data } = document;
  const named = isRecord(data) ? { name: basename(path, extname(path)), ...data } : data;
  try {
    const graph = load(named, registry, { variables, keepVariables });
    if (mistakes.length === 0) return graph;
  } catch (error) {
    if (!(error instanceof InvalidGraph)) throw error;
    for (const mistake of error.mistakes) mistakes.push(mistake);
  }
  throw document.refuse(mistakes);
}
