/** What the steps that deal in files have in common. */
import { Cancelled, InvalidInput } from "../../core/errors.ts";
import type { RunContext } from "../../core/graph/run/context.ts";
import type { Feed } from "../../core/graph/run/feed.ts";
import type { OpenFile, TreeItem } from "../../core/ports/tree.ts";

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
  if (item.kind !== "file") return item;
  const open = (): OpenFile => {
    if (context.signal.aborted) throw new Cancelled();
    return item.open();
  };
  return metered({ ...item, open }, context);
}

/** A feed in which each file fails alone. */
export function fileFeed(items: Feed<TreeItem>["items"]): Feed<TreeItem> {
  return { items, nameOf: (item) => item.name, weigh: (item) => 1024 + item.name.length };
}
