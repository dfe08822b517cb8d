/** A volume's design from what a user typed: a name, a YAML or JSON file, or a script. */
import { existsSync, statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { InvalidInput, messageOf } from "../../core/errors.ts";
import type { Design } from "../../core/graph/design.ts";
import { loadDesign } from "../../core/graph/load.ts";
import { InvalidGraph } from "../../core/graph/load/mistakes.ts";
import type { Registry } from "../../core/graph/registry.ts";
import { quote } from "../../core/names.ts";
import { designNamed } from "../designs/volume/catalog.ts";
import { volumeRegistry } from "../designs/volume/registry.ts";
import { type DesignChoice, planVolume } from "../volume/plan.ts";
import { checkVolumeDesign } from "../volume/wiring.ts";
import type { Document } from "./parse-document.ts";
import {
  isVolumeGraph,
  modulesOf,
  partsIn,
  readDocument,
  type ReadGraphOptions,
  readWith,
} from "./read-graph.ts";

const MOST_MEMBERS = 256;

/** A design, and the absolute paths of the modules that have its own parts. */
export interface FoundDesign {
  readonly design: DesignChoice;
  readonly modules: readonly string[];
}

/** A file wins over a name. Only a name, or a script that exports a recipe, takes options. */
export async function findVolumeDesign(
  target: string,
  options: Readonly<Record<string, unknown>> = {},
): Promise<FoundDesign> {
  const isFile = existsSync(target) && !statSync(target).isDirectory();
  if (!isFile && /^[\w-]*$/.test(target)) {
    return { design: designNamed(target, options), modules: [] };
  }
  const found = isFile && /\.m?[jt]s$/.test(target) ? await inScript(target) : await inFile(target);
  if ("about" in found.design) {
    return { ...found, design: (found.design as (options: unknown) => DesignChoice)(options) };
  }
  const [key] = Object.keys(options);
  if (key === undefined) return found;
  throw new InvalidInput(`${quote(target)} takes no options, got ${quote(key)}. Edit the file.`);
}

async function inFile(path: string): Promise<FoundDesign> {
  const document = await readDocument(path);
  if (document.mistakes.length === 0 && !isVolumeGraph(document.data)) {
    throw new InvalidInput(
      `${quote(path)} is not a volume's design, which has flows such as "rebuild" and "commit". ` +
        "stripeline graph raid6 --json prints one to start from.",
    );
  }
  return {
    design: await readVolumeDesign(path, document),
    modules: modulesOf(document).map((module) => resolve(dirname(path), module)),
  };
}

async function inScript(target: string): Promise<FoundDesign> {
  const path = resolve(target);
  const parts = await importParts(path);
  const { default: design } = await import(pathToFileURL(path).href);
  if (typeof design === "function" || design?.flows) {
    return { design, modules: parts.length > 0 ? [path] : [] };
  }
  throw new InvalidInput(`${quote(target)} must have a design as its default export`);
}

/** Loads a file that has been read, and checks that a volume could run it. */
export function readVolumeDesign(
  path: string,
  document: Document,
  options?: Partial<ReadGraphOptions>,
): Promise<Design> {
  const load: typeof loadDesign = (...args) => checkVolumeDesign(loadDesign(...args));
  return readWith(load, path, { registry: volumeRegistry, ...options }, document);
}

/** Throws unless some number of members suits a design. `plan` is of the copy that loaded it. */
export function checkWiring(design: Design, plan: typeof planVolume = planVolume): void {
  checkVolumeDesign(design);
  const counts = new Map<string, number>();
  for (let members = 1; members <= MOST_MEMBERS; members++) {
    try {
      return void plan(design, members, { bytes: "1GiB" });
    } catch (error) {
      if ((error as InvalidInput)?._tag !== "InvalidInput") throw error;
      counts.set(messageOf(error), (counts.get(messageOf(error)) ?? 0) + 1);
    }
  }
  // The mistake that has least to do with their number.
  const [[message]] = [...counts].sort((a, b) => b[1] - a[1]);
  throw new InvalidGraph([{ path: [], message }]);
}

/** `registry`, and the parts that these modules export. */
export async function registryWith(
  modules: readonly string[],
  registry: Registry = volumeRegistry,
): Promise<Registry> {
  for (const module of modules) registry = registry.with(...await importParts(module));
  return registry;
}

function importParts(path: string): Promise<object[]> {
  return partsIn(path).catch((error) => {
    const [cause] = messageOf(error).split(/ imported from |\n/);
    throw new InvalidInput(`Cannot use the design's module ${quote(path)}: ${cause}`);
  });
}
