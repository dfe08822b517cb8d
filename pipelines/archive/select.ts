/** Users' names: which exist, and which are free. */
import { InvalidInput, NotFound } from "../../core/errors.ts";
import { parentsOf, quote } from "../../core/names.ts";
import type { Catalog } from "./catalog.ts";
import { type Entry, isHidden } from "./format/record.ts";
import { type AppendStream, streamsIn } from "./logs/streams.ts";

/** The given names and all below them, or everything, sorted. Throws if one matches nothing. */
export function select(
  catalog: Catalog,
  names: readonly string[] | undefined,
): (Entry | AppendStream)[] {
  const wanted = new Set(names);
  const unmatched = new Set(names);
  const selected = [...catalog.live(), ...streamsIn(catalog).values()].filter(({ name }) => {
    if (isHidden(name) || !names) return !isHidden(name);
    const matches = [name, ...parentsOf(name)].filter((it) => wanted.has(it));
    for (const match of matches) unmatched.delete(match);
    return matches.length > 0;
  });
  if (unmatched.size === 0) return selected.sort((a, b) => a.name < b.name ? -1 : 1);
  throw new NotFound(`Not in the archive: ${[...unmatched].map(quote).join(", ")}`);
}

/** A slip of the hand must not bury a whole tree under one file, or put a tree below a file. */
export function conflictOf(
  catalog: Catalog,
  { name, kind }: Pick<Entry | AppendStream, "name" | "kind">,
): InvalidInput | undefined {
  const refuse = (holder: string, holderKind: string): InvalidInput =>
    new InvalidInput(
      `Cannot store ${quote(name)}: ${quote(holder)} is a ${holderKind} in the archive. ` +
        "Remove that, or use another name.",
    );
  const streams = streamsIn(catalog);
  const kindAt = (it: string): string | undefined => (catalog.find(it) ?? streams.get(it))?.kind;
  const hasBelow = catalog.below(name).length > 0 ||
    [...streams.keys()].some((it) => it.startsWith(`${name}/`));
  if (kind !== "directory" && hasBelow) return refuse(name, "directory");
  const present = kindAt(name);
  if (present && (present === "stream") !== (kind === "stream")) return refuse(name, present);
  for (const parent of parentsOf(name)) {
    const above = kindAt(parent) ?? "directory";
    if (above !== "directory") return refuse(parent, above);
  }
}
