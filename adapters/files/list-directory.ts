import { lstatSync, readdirSync } from "node:fs";
import { nameFromBytes } from "../../core/names.ts";
import { ON_DENO, systemPath } from "./system-path.ts";

/** One name in a directory. */
export interface Entry {
  readonly name: string;
  /**
   * `file` is a regular file, and `unknown` takes an `lstat` to tell. `unaddressable` is a name that
   * is not UTF-8 on Deno, which shows it with U+FFFD for its stray bytes and cannot open it.
   */
  readonly kind: "file" | "unknown" | "unaddressable";
}

/** The entries of a directory, sorted by name as strings compare. */
export function listDirectory(path: string): Entry[] {
  const entries = listWithTypes(path) ?? listBytes(path);
  return entries.sort((a, b) => a.name < b.name ? -1 : a.name > b.name ? 1 : 0);
}

/** The quick way, which saves an `lstat` for each file. Gives nothing if it cannot be trusted. */
function listWithTypes(path: string): Entry[] | undefined {
  try {
    const entries = readdirSync(systemPath(path), { withFileTypes: true });
    if (entries.some(({ name }) => name.includes("\ufffd"))) return undefined;
    return entries.map((entry) => ({
      name: entry.name,
      kind: entry.isFile() ? "file" : "unknown",
    }));
  } catch {
    // Where a file system gives no types, one entry that has just gone fails the whole call.
    return undefined;
  }
}

function listBytes(path: string): Entry[] {
  const seen = new Set<string>();
  return readdirSync(systemPath(path), { encoding: "buffer" }).map(nameFromBytes).map((name) => {
    // A name may really hold U+FFFD, and a mangled one may look just like it.
    const isMangled = ON_DENO && name.includes("\ufffd") &&
      (seen.has(name) || !lstatSync(`${path}/${name}`, { throwIfNoEntry: false }));
    seen.add(name);
    return { name, kind: isMangled ? "unaddressable" : "unknown" };
  });
}
