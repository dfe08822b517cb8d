/** What the package exports, types included, read from the source. */
import { readFileSync } from "node:fs";
import { posix } from "node:path";
import { readJson, root } from "./project.mjs";

const RE_EXPORT = /^export (type )?(?:\*|\{([^}]*)\}) from "(.*)";/gm;
const DECLARATION = /^export (?:abstract |async )?(class|const|function\*?|interface|type) (\w+)/gm;

/** Each export of a file as `{ name, isType, isDocumented }`. Formatted code needs no parser. */
function exportsOf(path) {
  const text = readFileSync(`${root}/${path}`, "utf8");
  const found = new Map();
  for (const { 1: keyword, 2: name, index } of text.matchAll(DECLARATION)) {
    const isDocumented = /\*\/\n(\/\/.*\n)*$/.test(text.slice(Math.max(0, index - 300), index));
    if (!found.has(name)) {
      found.set(name, { name, isType: /^(interface|type)$/.test(keyword), isDocumented });
    }
  }
  for (const [, onlyTypes, list, from] of text.matchAll(RE_EXPORT)) {
    const theirs = exportsOf(posix.join(posix.dirname(path), from));
    const specifiers = list?.split(",").map((it) => it.trim()).filter(Boolean) ??
      theirs.map((it) => it.name);
    for (const specifier of specifiers) {
      const [, type, own, name = own] = /^(type )?(\w+)(?: as (\w+))?$/.exec(specifier);
      const { isType, isDocumented } = theirs.find((it) => it.name === own) ?? {};
      found.set(name, { name, isType: Boolean(onlyTypes || type || isType), isDocumented });
    }
  }
  return [...found.values()].sort((a, b) => a.isType - b.isType || (a.name < b.name ? -1 : 1));
}

/** Each entry as `{ entry, path, exports }`. */
export function readSurface() {
  return Object.entries(readJson("deno.json").exports)
    .map(([name, path]) => ({
      entry: `stripeline${name.slice(1)}`,
      path,
      exports: exportsOf(path),
    }));
}

/** The text of test/embedding/surface.txt. */
export function surfaceText() {
  return readSurface().map(({ entry, exports }) =>
    `${entry}\n${exports.map(({ name, isType }) => `  ${isType ? "type " : ""}${name}\n`).join("")}`
  ).join("\n");
}
