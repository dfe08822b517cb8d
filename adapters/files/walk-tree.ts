import { type BigIntStats, lstatSync, readlinkSync, realpathSync, statSync } from "node:fs";
import { basename } from "node:path";
import { InvalidInput, messageOf } from "../../core/errors.ts";
import { nameFromBytes, quote } from "../../core/names.ts";
import type { TreeItem } from "../../core/ports/tree.ts";
import { attributesOf, identityOf } from "./attributes.ts";
import { type Entry, listDirectory } from "./list-directory.ts";
import { openFile } from "./open-file.ts";
import type { Problem } from "./problem.ts";
import { ioFailed, notFoundOrFailed } from "./system-error.ts";
import { ON_DENO, systemPath, unaddressableName } from "./system-path.ts";

/** What a walk leaves out, and whom it tells. */
export interface WalkOptions {
  /** Directories to leave out, however the walk reaches them: the archive's own members. */
  readonly skip?: readonly string[];
  /** Told of each thing that should have been stored and cannot be. */
  onProblem(problem: Problem): void;
  /** Told of each thing that is left out on purpose. */
  onSkip(skipped: { readonly name: string; readonly reason: string }): void;
}

/** Something found but not yet looked at. */
interface Found {
  readonly path: string;
  readonly name: string;
  readonly kind: Entry["kind"];
  /** Only the root has them already. */
  readonly stats?: BigIntStats;
}

/**
 * The tree at `path` as items under `name`: lazily, depth first, each directory before its entries
 * and those sorted. Links are never followed, except a root written as `link/` or `link/.`.
 * A directory that cannot be listed is given, and is a problem too. A missing root throws
 * `NotFound` at once.
 */
export function walkTree(path: string, name: string, options: WalkOptions): Iterable<TreeItem> {
  let stats: BigIntStats;
  try {
    const mustBeDirectory = /\/\.?$/.test(path);
    stats = (mustBeDirectory ? statSync : lstatSync)(systemPath(path), { bigint: true });
  } catch (error) {
    throw notFoundOrFailed("read", path, error);
  }
  const skipped = new Set(options.skip?.flatMap(identityAt));
  return {
    [Symbol.iterator]: () => walk({ path, name, kind: "unknown", stats }, skipped, options),
  };
}

function* walk(root: Found, skipped: Set<string>, options: WalkOptions): Generator<TreeItem> {
  const pending = [root];

  /** Gives what is to be stored, or else the reason why nothing is. */
  function examine({ path, name, kind, stats }: Found): TreeItem | string {
    if (kind === "unaddressable") throw unaddressableName();
    if (kind === "unknown") stats ??= lstatSync(systemPath(path), { bigint: true });
    if (!stats || stats.isFile()) return { kind: "file", name, open: () => openFile(path) };
    const attributes = attributesOf(stats);
    if (stats.isSymbolicLink()) {
      return { kind: "symlink", name, attributes, target: targetOf(path) };
    }
    if (stats.isDirectory()) {
      if (skipped.has(identityOf(stats))) return "it is a member of the archive";
      return { kind: "directory", name, attributes };
    }
    const reason = `it is a ${stats.isFIFO() ? "FIFO" : stats.isSocket() ? "socket" : "device"}`;
    if (stats === root.stats) throw new Error(`${reason}, not a file, directory or link`);
    return reason;
  }

  function enter({ path, name }: Found): void {
    const prefix = path.endsWith("/") ? path : `${path}/`;
    for (const entry of listDirectory(path).reverse()) {
      pending.push({ path: prefix + entry.name, name: `${name}/${entry.name}`, kind: entry.kind });
    }
  }

  function attempt<T>(step: (found: Found) => T, found: Found): T | undefined {
    try {
      return step(found);
    } catch (error) {
      options.onProblem({ name: found.name, error: ioFailed("read", found.path, error) });
    }
  }

  for (let found = pending.pop(); found; found = pending.pop()) {
    const item = attempt(examine, found);
    if (typeof item === "string") options.onSkip({ name: found.name, reason: item });
    else if (item) {
      if (item.kind === "directory") attempt(enter, found);
      yield item;
    }
  }
}

function targetOf(path: string): string {
  try {
    return nameFromBytes(readlinkSync(systemPath(path), { encoding: "buffer" }));
  } catch (error) {
    throw ON_DENO && messageOf(error).endsWith("not valid UTF-8") ? unaddressableName() : error;
  }
}

function identityAt(path: string): string[] {
  try {
    return [identityOf(statSync(systemPath(path), { bigint: true }))];
  } catch {
    // A member that is away cannot be walked into.
    return [];
  }
}

/** The name under which `path` is stored: its last part, with `.` and `..` resolved. */
export function baseNameOf(path: string): string {
  let name = path.split("/").findLast((part) => part !== "" && part !== ".") ?? "";
  if (path !== "" && (name === "" || name === "..")) {
    try {
      name = basename(nameFromBytes(realpathSync.native(systemPath(path), { encoding: "buffer" })));
    } catch (error) {
      throw notFoundOrFailed("read", path, error);
    }
  }
  if (name !== "") return name;
  throw new InvalidInput(`A path must have a last part to be stored under, got ${quote(path)}`);
}
