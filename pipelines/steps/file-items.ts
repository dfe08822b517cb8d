/** What the steps that deal in files have in common. */
import { Cancelled, InvalidInput } from "../../core/errors.ts";
import type { RunContext } from "../../core/graph/run/context.ts";
import type { Feed } from "../../core/graph/run/feed.ts";
import { parentsOf, quote } from "../../core/names.ts";
import type { OpenFile, TreeItem } from "../../core/ports/tree.ts";

/** Marks an item whose source gives each name once. A symbol, which `{ ...item, name }` keeps. */
const ONCE = Symbol("once");

/** Checks an item for a step that a script may give anything. */
export function asFile(item: unknown, step: string): TreeItem {
  const { kind, name } = Object(item) as Partial<TreeItem>;
  if (typeof name === "string" && ["file", "directory", "symlink"].includes(kind!)) {
    return item as TreeItem;
  }
  throw new InvalidInput(
    `${step} takes files, got ${item instanceof Uint8Array ? "bytes" : typeof item}`,
  );
}

/** The same item, whose bytes count towards a step's throughput as they are read. */
export function metered(item: TreeItem, { count }: RunContext): TreeItem {
  if (item.kind !== "file") return item;
  const counted = (bytes: number): number => {
    count(bytes);
    return bytes;
  };
  const open = (): OpenFile => {
    const file = item.open();
    return {
      attributes: file.attributes,
      read(into) {
        const bytes = file.read(into);
        return typeof bytes === "number" ? counted(bytes) : bytes.then(counted);
      },
      close: () => file.close(),
    };
  };
  return { ...item, open };
}

/**
 * An item as a source gives it. Thousands may be waiting unread, so after a stop those that have
 * not been begun refuse to open.
 */
export function offered(item: TreeItem, context: RunContext): TreeItem {
  const marked = { ...item, [ONCE]: true };
  if (item.kind !== "file") return marked;
  const open = (): OpenFile => {
    if (context.signal.aborted) throw new Cancelled();
    return item.open();
  };
  return metered({ ...marked, open } as TreeItem, context);
}

/**
 * Makes a check for a sink, which throws for an item that would take the place of another of the
 * same run, as after renaming or merging. A program's own items may repeat a name, as a new version.
 */
export function distinctNames(): (item: TreeItem) => void {
  const isDirectory = new Map<string, boolean>();
  return (item) => {
    if (!(ONCE in item)) return;
    const { name, kind } = item;
    const parents = [...parentsOf(name)];
    const clashes = isDirectory.has(name) && !(isDirectory.get(name) && kind === "directory");
    const taken = clashes ? name : parents.find((it) => isDirectory.get(it) === false);
    if (taken !== undefined) {
      throw new InvalidInput(
        `Cannot store ${quote(name)}: something else in this run has the name ${quote(taken)}`,
      );
    }
    isDirectory.set(name, kind === "directory");
    for (const parent of parents) isDirectory.set(parent, true);
  };
}

/** A feed in which each file fails alone. */
export function fileFeed(items: Feed<TreeItem>["items"]): Feed<TreeItem> {
  return { items, nameOf: (item) => item.name, weigh: (item) => 1024 + item.name.length };
}
