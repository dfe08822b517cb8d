/** Node's module hooks for users' scripts. They run on a thread of their own. */
import { readFile } from "node:fs/promises";
import type { LoadHook, ResolveHook } from "node:module";
import process from "node:process";
import { fileURLToPath } from "node:url";

/** Always the command's own, so that there is one copy of the library's state. */
const OURS = /^stripeline(?:\/|$)/;
/** The command's own, if the script's folder has none. */
const LENT = /^(?:rxjs|zod|ix|effect)(?:\/|$)/;

/** Finds the library from anywhere, and a sibling `.ts` file under the names that tsc allows. */
export const resolve: ResolveHook = async (specifier, context, next) => {
  // Copied, because Node writes each attempt's context into the one it gave.
  const asked = { ...context };
  const fromHere = { ...context, parentURL: import.meta.url };
  if (OURS.test(specifier)) return await next(specifier, fromHere);
  try {
    return await next(specifier, context);
  } catch (error) {
    const isRelative = specifier.startsWith(".");
    if (!isRelative && !LENT.test(specifier)) throw error;
    try {
      return await (isRelative
        ? next(`${specifier.replace(/\.js$/, "")}.ts`, asked)
        : next(specifier, fromHere));
    } catch {
      throw error;
    }
  }
};

/** Compiles TypeScript, the same way on every Node: 20 strips no types, and 22 lacks `using`. */
export const load: LoadHook = async (url, context, next) => {
  if (!/^file:[^?#]*\.m?ts(?:[?#]|$)/.test(url)) return await next(url, context);
  const { transform } = await import("esbuild");
  const path = fileURLToPath(url);
  const { code } = await transform(await readFile(path), {
    loader: "ts",
    format: "esm",
    target: `node${process.versions.node}`,
    sourcefile: path,
    sourcemap: "inline",
    define: { "import.meta.main": String(url.endsWith("?main")) },
  }).catch((error: Error) => {
    throw new SyntaxError(error.message.replace(/^.*\n/, "").replaceAll("ERROR: ", ""));
  });
  return { format: "module", source: code, shortCircuit: true };
};
