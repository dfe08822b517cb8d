/** Trees of files as sources and sinks. */
import { existsSync, realpathSync } from "node:fs";
import { dirname } from "node:path";
import * as z from "zod";
import { chunksOf } from "../../adapters/chunks.ts";
import { restoreInto, type Restorer } from "../../adapters/files/restore-tree.ts";
import { baseNameOf, walkTree } from "../../adapters/files/walk-tree.ts";
import { InvalidInput } from "../../core/errors.ts";
import type { RunContext } from "../../core/graph/run/context.ts";
import type { Feed } from "../../core/graph/run/feed.ts";
import { defineSink } from "../../core/graph/sink.ts";
import { defineSource } from "../../core/graph/source.ts";
import { parseName, quote } from "../../core/names.ts";
import type { TreeItem } from "../../core/ports/tree.ts";
import { asFile, distinctNames, fileFeed, offered } from "../steps/file-items.ts";

/** Files sync side by side, so that the file system can commit them in groups. */
const FILES_AT_ONCE = 16;

/** A path in the file system. A relative one starts at the working directory. */
export const Path: z.ZodString = z.string().min(1, "Expected a path");
/** One path or several. */
export const Paths: z.ZodType<string[], string | readonly string[]> = z
  .union([Path, z.array(Path).min(1).readonly()], "Expected a path or a list of paths")
  .transform((paths) => [paths].flat());

/** Walks each path under its name. The name `.` gives what is in a directory, without itself. */
function walking(roots: ReadonlyMap<string, string>, context: RunContext): Feed<TreeItem> {
  const bare = (name: string): string => name.replace(/^\.\//, "");
  const walk = (root: string, path: string): Iterable<TreeItem> =>
    walkTree(path, root, {
      skip: context.outputs,
      onProblem: ({ name, error }) => context.fail({ name: bare(name), error }),
      onSkip({ name, reason }) {
        const why = reason.includes("archive") ? "this pipeline writes to it" : reason;
        if (name !== root) return context.warn(`Left out ${quote(bare(name))}: ${why}`);
        context.fail({ name, error: new InvalidInput(`Cannot read ${quote(path)}: ${why}`) });
      },
    });
  // Once now, to find a missing path at once, and again when the sinks have said where they write.
  for (const [root, path] of roots) walk(root, path);
  return fileFeed(function* (): Generator<TreeItem> {
    for (const [root, path] of roots) {
      for (const item of walk(root, path)) {
        if (item.name === "." || isDraft(path + item.name.slice(root.length), context)) continue;
        yield offered({ ...item, name: bare(item.name) }, context);
      }
    }
  }());
}

/** Whether a file is the one in which a sink of this run is growing its output. */
function isDraft(path: string, { outputs }: RunContext): boolean {
  if (!/\/\.partial-[0-9a-f]{12}$/.test(path)) return false;
  const [own, ...others] = [path, ...outputs].map((it) => dirname(it))
    .map((it) => existsSync(it) ? realpathSync(it) : it);
  return others.includes(own);
}

/** Files and trees under their base names, as `cp -r` takes them. Links are not followed. */
export const fromFiles = defineSource({
  name: "files",
  summary: "Files and trees, each under its base name.",
  gives: "files",
  shorthand: "paths",
  options: z.strictObject({ paths: Paths.describe("One file or directory, or several.") }),
}, ({ paths }, context) => {
  const roots = new Map<string, string>();
  for (const path of paths) {
    const name = parseName(baseNameOf(path));
    if ((roots.get(name) ?? path) !== path) {
      throw new InvalidInput(`${quote(roots.get(name)!)} and ${quote(path)} have the same name`);
    }
    roots.set(name, path);
  }
  return walking(roots, context);
});

/** All that is in a directory, named from there. */
export const fromDirectory = defineSource({
  name: "directory",
  summary: "All that is in a directory, named from there.",
  gives: "files",
  shorthand: "path",
  options: z.strictObject({ path: Path.describe("The directory.") }),
}, ({ path }, context) => walking(new Map([[".", path.replace(/\/?$/, "/")]]), context));

/** Writes files below a directory. Each appears only when whole, and replaces any in its place. */
export const toDirectory = defineSink({
  name: "directory",
  summary: "Writes files below a directory, with their modes and times.",
  takes: "files",
  shorthand: "path",
  options: z.strictObject({ path: Path.describe("The directory, which is made if need be.") }),
}, async ({ path }, context) => {
  const restorer = await restoreInto(path);
  const finish = async (): Promise<void> => (await restorer.finish()).forEach(context.fail);
  context.outputs.push(path);
  context.defer(finish);
  const checkName = distinctNames();
  return {
    concurrency: FILES_AT_ONCE,
    async write(item: TreeItem) {
      checkName(asFile(item, "toDirectory"));
      if (!context.acknowledges) return await restore(restorer, item, context);
      // A name is durable only once its restorer has finished.
      const own = await restoreInto(path);
      await restore(own, item, context);
      for (const { error } of await own.finish()) throw error;
    },
  };
});

async function restore(restorer: Restorer, item: TreeItem, context: RunContext): Promise<void> {
  if (item.kind === "directory") return await restorer.directory(item.name, item.attributes);
  if (item.kind === "symlink") {
    return await restorer.symlink(item.name, item.target, item.attributes);
  }
  const reader = item.open();
  const file = await restorer.file(item.name, reader.attributes).catch((error) => {
    reader.close();
    throw error;
  });
  try {
    for await (const chunk of chunksOf(reader)) {
      context.cancelled.throwIfAborted();
      await file.write([chunk]);
      context.count(chunk.length);
    }
    await file.finish();
  } finally {
    await file.discard();
  }
}
