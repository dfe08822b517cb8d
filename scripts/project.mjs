/** What the scripts know about the checkout. It needs no installed package. */
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join, relative, sep } from "node:path";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("..", import.meta.url));

const SOURCE_FOLDERS = [
  "core",
  "coding",
  "operators",
  "adapters",
  "pipelines",
  "bench",
  "testing",
  "cli",
];

export function readJson(...path) {
  return JSON.parse(readFileSync(join(root, ...path), "utf8"));
}

/** Every file below `directory`, relative to it, with `/` between names. */
export function filesUnder(directory) {
  if (!existsSync(directory)) return [];
  return readdirSync(directory, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => relative(directory, join(entry.parentPath, entry.name)).replaceAll(sep, "/"))
    .sort();
}

/** The product's TypeScript, as a map from path to text. */
export function readSources() {
  const paths = [
    ...readdirSync(root).filter((name) => !name.endsWith(".config.ts")),
    ...SOURCE_FOLDERS.flatMap((top) => filesUnder(join(root, top)).map((path) => `${top}/${path}`)),
  ].filter((path) => path.endsWith(".ts"));
  return new Map(paths.map((path) => [path, readFileSync(join(root, path), "utf8")]));
}
