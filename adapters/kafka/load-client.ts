/** Finding the client libraries, which are optional and so may be anywhere or nowhere. */
import { createRequire } from "node:module";
import { delimiter, dirname, join, resolve } from "node:path";
import process from "node:process";
import { pathToFileURL } from "node:url";
import { InvalidInput, IoFailed, messageOf, NotFound } from "../../core/errors.ts";
import { ON_DENO } from "../files/system-path.ts";

/** `rdkafka` is node-rdkafka, and `platformatic` is @platformatic/kafka. */
export const CLIENT_NAMES = ["rdkafka", "platformatic"] as const;
export type ClientName = typeof CLIENT_NAMES[number];

const PACKAGES = { rdkafka: "node-rdkafka", platformatic: "@platformatic/kafka" } as const;

/** The named client, or else the first that is installed and runs here. */
export async function loadClient(
  name?: ClientName,
): Promise<{ name: ClientName; module: unknown }> {
  const obstacle = name && obstacleTo(name);
  if (obstacle) throw new InvalidInput(`${PACKAGES[name]} ${obstacle}`);
  const fitting = CLIENT_NAMES.filter((it) => !obstacleTo(it));
  const candidates = name ? [name] : fitting;
  for (const candidate of candidates) {
    const specifier = locate(PACKAGES[candidate]);
    if (!specifier) continue;
    try {
      const module = await import(specifier);
      return { name: candidate, module: module.default ?? module };
    } catch (cause) {
      const problem = `${PACKAGES[candidate]} is installed, but does not load`;
      const remedy = ON_DENO
        ? "From outside the project, Deno loads it only with --node-modules-dir=manual"
        : `Build it again with: npm rebuild ${PACKAGES[candidate]}`;
      throw new IoFailed(`${problem}: ${messageOf(cause).split("\n")[0]}\n${remedy}`, { cause });
    }
  }
  const wanted = PACKAGES[candidates[0]];
  const command = ON_DENO
    ? `deno add npm:${wanted}`
    : `npm install ${isInProject() ? "" : "--global "}${wanted}`;
  throw new NotFound(`Reading from Kafka needs ${wanted}. Install it with: ${command}`);
}

/** Not if it is global, nor in a clone, where npm leaves out even a peer that it is asked for. */
function isInProject(): boolean {
  return /(?<!\/lib)\/node_modules\/stripeline\//.test(import.meta.url);
}

function obstacleTo(name: ClientName): string | undefined {
  if (name === "rdkafka") return ON_DENO ? "cannot load on Deno" : undefined;
  const [major, minor] = process.versions.node.split(".").map(Number);
  if (ON_DENO || major > 22 || major === 22 && minor >= 22) return undefined;
  return `needs Node 22.22 or later, and this is ${process.versions.node}`;
}

/** Looks beside this package, in `NODE_PATH`, and among the global packages. */
function locate(name: string): string | undefined {
  const folders = [
    ...process.env.NODE_PATH?.split(delimiter).filter(Boolean) ?? [],
    join(process.env.npm_config_prefix ?? dirname(dirname(process.execPath)), "lib/node_modules"),
  ];
  for (const from of [import.meta.url, ...folders.map((it) => resolve(it, "any.js"))]) {
    try {
      return pathToFileURL(createRequire(from).resolve(name)).href;
    } catch {
      // Not there.
    }
  }
  // Deno's import map may name it, with no node_modules anywhere.
  try {
    const mapped = ON_DENO ? import.meta.resolve(name) : undefined;
    return mapped?.startsWith("npm:") ? mapped : undefined;
  } catch {
    return undefined;
  }
}
