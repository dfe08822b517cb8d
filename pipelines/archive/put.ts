/** The three ways to change an archive: from paths, from a stream, and by removal. */
import { statSync } from "node:fs";
import * as z from "zod";
import { type ByteSource, readerOf } from "../../adapters/byte-readers.ts";
import { baseNameOf, walkTree } from "../../adapters/files/walk-tree.ts";
import { Incomplete, InvalidInput, type NamedFailure } from "../../core/errors.ts";
import { parseName, quote } from "../../core/names.ts";
import type { TreeItem } from "../../core/ports/tree.ts";
import { validate } from "../../core/schema.ts";
import { floorAt } from "./logs/write-log.ts";
import type { MemberSet } from "./member-set.ts";
import { withReserve } from "./reserve.ts";
import { conflictOf, select } from "./select.ts";
import {
  type Change,
  type ChangeOptions,
  type ChangeReport,
  reportOf,
  storeChanges,
} from "./store-changes.ts";

/** Options of `Archive.put`. */
export interface PutOptions extends ChangeOptions {
  /** Store the one path under this name, and not under its base name. */
  readonly name?: string;
}

/** What `Archive.put` stored, and what it left out on purpose. */
export interface PutReport extends ChangeReport {
  /** Sockets, pipes, devices, and the archive's own members. */
  readonly skipped: readonly { readonly name: string; readonly reason: string }[];
}

/** Options of `Archive.write`. */
export interface WriteOptions extends ChangeOptions {
  /** The permission bits. 0o644 by default. */
  readonly mode?: number;
  /** By default now. */
  readonly modifiedMs?: number;
}

const GivenAttributes = z.object({ mode: z.int().min(0).max(0o7777), modifiedMs: z.number() });

export async function putPaths(
  set: MemberSet,
  paths: readonly string[],
  options: PutOptions,
): Promise<PutReport> {
  const snapshot = await set.glance();
  const problems: NamedFailure[] = [];
  const skipped: PutReport["skipped"][number][] = [];
  const walks = [...namesFor(paths, options.name)].map(([name, path]) => ({
    name,
    items: walkTree(path, name, {
      skip: set.stores.flatMap((store) => store?.location ?? []),
      onProblem: (problem) => problems.push(problem),
      onSkip: (skip) => skipped.push(skip),
    }),
  }));

  function* changes(): Generator<TreeItem> {
    for (const { name, items } of walks) {
      for (const item of items) {
        const error = item.name === name ? conflictOf(snapshot.catalog, item) : undefined;
        if (!error) yield item;
        else {
          problems.push({ name, error });
          break;
        }
      }
    }
  }

  const totalBytes = options.onProgress && sizeOfFiles(paths);
  const outcome = await storeChanges(set, snapshot, changes(), { ...options, totalBytes });
  const report = { ...outcome.report, skipped };
  const failures = [...problems, ...outcome.failures];
  if (failures.length > 0) throw new Incomplete(failures, report);
  return report;
}

export async function writeBytes(
  set: MemberSet,
  text: string,
  source: ByteSource,
  { mode = 0o644, modifiedMs = set.host.clock.now(), ...options }: WriteOptions,
): Promise<ChangeReport> {
  const attributes = validate(GivenAttributes, { mode, modifiedMs }, "write");
  const item: TreeItem = {
    kind: "file",
    name: parseName(text),
    open: () => Object.assign(readerOf(source), { attributes }),
  };
  const snapshot = await set.glance();
  const conflict = conflictOf(snapshot.catalog, item);
  if (conflict) throw conflict;
  return reportOf(await storeChanges(set, snapshot, [item], options));
}

export async function removeNames(
  set: MemberSet,
  names: readonly string[],
  options: ChangeOptions,
): Promise<ChangeReport> {
  const snapshot = await set.glance();
  // Deepest first, so that an interrupted removal leaves a tree and not orphans.
  const changes = select(snapshot.catalog, names.map(parseName)).reverse().flatMap((it): Change[] =>
    it.kind === "stream"
      ? it.logs.map((log) => floorAt(set, log, log.next))
      : [{ kind: "removed", name: it.name }]
  );
  return withReserve(
    set,
    async () => reportOf(await storeChanges(set, snapshot, changes, options)),
  );
}

/** The path for each name. Two paths with one name would silently replace each other. */
function namesFor(paths: readonly string[], given: string | undefined): Map<string, string> {
  if (given !== undefined && paths.length !== 1) {
    throw new InvalidInput(`A name can be given for one path only, got ${paths.length} paths`);
  }
  const byName = new Map<string, string>();
  for (const path of paths) {
    const name = parseName(given ?? baseNameOf(path));
    const rival = byName.get(name) ?? path;
    if (rival !== path) {
      throw new InvalidInput(
        `${quote(rival)} and ${quote(path)} would both be stored as ${quote(name)}. ` +
          "Put them one at a time, each with a name of its own.",
      );
    }
    byName.set(name, path);
  }
  return byName;
}

/** The total to show on a bar, where it is known without walking a tree twice. */
function sizeOfFiles(paths: readonly string[]): number | undefined {
  try {
    const sizes = paths.map((path) => statSync(path)).map((it) => it.isFile() ? it.size : NaN);
    return sizes.reduce((a, b) => a + b, 0) || undefined;
  } catch {
    return undefined;
  }
}
