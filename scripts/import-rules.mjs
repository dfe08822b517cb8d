/** The rules on who may import what. docs/contributing.md gives them in words. */
import { posix } from "node:path";

/** A layer may import itself and lower ranks. "." is the entry files at the top, such as mod.ts. */
const RANKS = new Map([
  ["core", 0],
  ["coding", 1],
  ["operators", 2],
  ["adapters", 2],
  ["pipelines", 3],
  [".", 4],
  ["bench", 5],
  ["testing", 5],
  ["cli", 6],
]);
/** These reach users only in the bundle, which holds their libraries. */
const BUNDLED_LAYERS = ["cli", "bench"];

// Formatted code starts a static import at the start of a line, so no parser is needed.
const STATIC_IMPORT = /^(?:import|export)\b(?:[\w\s$,*{}]*?\bfrom)?\s*["']([^"']+)["']/gm;
const DYNAMIC_IMPORT = /\bimport\(\s*["'`]([^"'`$]+)["'`]/g;
const COMMENT = /^\s*\/\*[^]*?\*\/|(?:^|\s)\/\/.*/gm;

const layerOf = (path) => path.includes("/") ? path.split("/")[0] : ".";

/** Each import has a `file` when it is relative, and otherwise only its `specifier`. */
function importsOf(path, text) {
  const code = text.replace(COMMENT, "");
  return [STATIC_IMPORT, DYNAMIC_IMPORT].flatMap((pattern) =>
    [...code.matchAll(pattern)].map(([, specifier]) => ({
      specifier,
      file: specifier.startsWith(".") ? posix.join(posix.dirname(path), specifier) : undefined,
      lazy: pattern === DYNAMIC_IMPORT,
    }))
  );
}

/** A library or `node:` module that `path` needs, itself or through the files it imports. */
function dependencyOf(graph, path) {
  const reached = new Set([path]);
  for (const next of reached) {
    for (const { file, specifier } of graph.get(next) ?? []) {
      if (file === undefined) return specifier;
      reached.add(file);
    }
  }
}

function faultInFileImport(graph, layer, { file }) {
  if (file === "package.json") return;
  if (!graph.has(file)) return "it is not a source file";
  const target = layerOf(file);
  if (target !== layer && RANKS.get(target) >= RANKS.get(layer)) {
    return `${layer} may not import ${target === "." ? "an entry file" : target}`;
  }
  const dependency = layer === "coding" && target === "core" && dependencyOf(graph, file);
  if (dependency) return `coding takes only dependency-free files, and this needs ${dependency}`;
}

function faultInPackageImport(manifest, layer, { specifier, lazy }) {
  const builtIn = specifier.startsWith("node:");
  if (layer === "coding" && !builtIn) return "coding may not import a library";
  if (layer === "coding" && !lazy) return "coding may load a node: module only with import()";
  const declared = {
    ...manifest.dependencies,
    ...manifest.peerDependencies,
    ...(BUNDLED_LAYERS.includes(layer) ? manifest.devDependencies : {}),
  };
  const [name] = specifier.match(/^(?:@[^/]+\/)?[^/]*/);
  if (!builtIn && !Object.hasOwn(declared, name)) return "it is not a dependency in package.json";
}

function cyclesIn(graph) {
  const cycles = [];
  const finished = new Set();
  const visit = (path, trail) => {
    if (trail.includes(path)) cycles.push([...trail.slice(trail.indexOf(path)), path]);
    else if (graph.has(path) && !finished.has(path)) {
      const files = new Set(graph.get(path).map(({ file }) => file));
      for (const file of files) visit(file, [...trail, path]);
      finished.add(path);
    }
  };
  for (const path of graph.keys()) visit(path, []);
  return cycles;
}

/**
 * One line for each broken rule. `sources` maps paths to their text, and `manifest` is
 * package.json. Imports of types count like any other.
 */
export function findViolations(sources, manifest) {
  const graph = new Map([...sources].map(([path, text]) => [path, importsOf(path, text)]));
  const faults = [...graph].flatMap(([path, imports]) =>
    imports.flatMap((imported) => {
      const fault = imported.file === undefined
        ? faultInPackageImport(manifest, layerOf(path), imported)
        : faultInFileImport(graph, layerOf(path), imported);
      return fault ? [`${path} imports ${imported.specifier}: ${fault}`] : [];
    })
  );
  return [...faults, ...cyclesIn(graph).map((cycle) => `cycle: ${cycle.join(" -> ")}`)];
}
