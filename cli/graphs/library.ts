/**
 * The command is a bundle with its own copy of the library, and users' code imports the other one.
 * Tickets, descriptions and error classes belong to one copy, so a graph that has any of the
 * user's code is loaded and run wholly by the library, and only data and errors come back.
 */
import * as modules from "node:module";
import process from "node:process";
import { ON_DENO } from "../../adapters/files/system-path.ts";
import * as errors from "../../core/errors.ts";
import type * as Stripeline from "../../mod.ts";

/** The part of the library that commands use for graphs. */
export type Library =
  & Pick<typeof Stripeline, "readGraph" | "printDesign" | "openArchive">
  & Partial<Pick<typeof Stripeline, "planVolume">>;

const IS_SOURCE = import.meta.url.endsWith(".ts");
const LIBRARY = new URL(IS_SOURCE ? "../../mod.ts" : "../mod.js", import.meta.url).href;
let library: Promise<typeof Stripeline> | undefined;

/**
 * The copy of the library that users' code imports. From then on their files may be TypeScript,
 * and on Node may import `stripeline` and its libraries from any folder.
 */
export function usersLibrary(): Promise<typeof Stripeline> {
  return library ??= prepare();
}

async function prepare(): Promise<typeof Stripeline> {
  // First, because each module that is loaded through hooks costs two trips to another thread.
  const loaded = await import(LIBRARY);
  // Deno reads TypeScript itself, and finds imports by the project's own configuration.
  if (ON_DENO) return loaded;
  process.setSourceMapsEnabled(true);
  modules.register(IS_SOURCE ? "../script-hooks.ts" : "./script-hooks.js", import.meta.url);
  return loaded;
}

/** Makes an error of the other copy one of ours, so that it gets its exit status. */
export function naturalize<T>(error: T): T {
  const { _tag: tag = "", failures = [] } = Object(error) as Partial<errors.Incomplete>;
  const type = (errors as Record<string, unknown>)[tag];
  if (!(error instanceof Error) || typeof type !== "function" || error instanceof type) {
    return error;
  }
  for (const failure of failures) naturalize(failure.error);
  return Object.setPrototypeOf(error, type.prototype);
}
