/** Scripts that export a pipeline or a design, or run their own. */
import { statSync } from "node:fs";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { notFoundOrFailed } from "../../adapters/files/system-error.ts";
import { InvalidInput, messageOf } from "../../core/errors.ts";
import type { Design } from "../../core/graph/design.ts";
import { isPipeline, type Pipeline } from "../../core/graph/pipeline.ts";
import { supervise } from "../../core/graph/run/supervisor.ts";
import { quote } from "../../core/names.ts";
import { forbidWrites } from "./forbid-writes.ts";
import { naturalize, usersLibrary } from "./library.ts";

export function isScript(path: string): boolean {
  return /\.m?[jt]s$/.test(path);
}

/** Runs a script, and gives the graph that is its default export, if it has one. */
export async function importScript(path: string): Promise<Pipeline | Design | undefined> {
  try {
    statSync(path);
  } catch (error) {
    throw notFoundOrFailed("read", path, error);
  }
  await usersLibrary();
  const url = pathToFileURL(resolve(path)).href;
  const { default: graph } = await import(`${url}?main`).catch((error) => {
    const isBroken = error?.name === "SyntaxError" || error?.code === "ERR_MODULE_NOT_FOUND";
    throw isBroken ? new InvalidInput(messageOf(error), { cause: error }) : naturalize(error);
  });
  // What `defineVolumeDesign` gives.
  if (graph?.about?.members) return graph()(graph.about.members.usual);
  return isPipeline(graph) || (graph?.flows && graph.resources) ? graph : undefined;
}

/** Gives a script's graph without running it. The script stops for good at its first `run()`. */
export async function inspectScript(path: string): Promise<Pipeline | Design> {
  const reached = new Promise<Pipeline>((resolve) => {
    supervise((pipeline) => new Promise(() => resolve(pipeline as Pipeline)));
  });
  await forbidWrites();
  const imported = importScript(path);
  const graph = await Promise.race([reached, imported]);
  if (graph) return graph;
  throw new InvalidInput(
    `${quote(path)} neither runs a pipeline with await, nor has one as its default export`,
  );
}
