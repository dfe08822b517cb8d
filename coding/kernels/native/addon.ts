/** Finds and loads the addon. Node's modules are fetched on use, so a browser can import this. */
import { messageOf } from "../../../core/errors.ts";
import { isPermitted } from "../permissions.ts";

/** The version of the calls below. It must equal `ABI` in addon.c. */
const ABI = 4;

/** What addon.c exports. Each call gives `undefined` if it refuses its arguments. */
export interface Addon {
  readonly abi: number;
  /** Those that this CPU has, best first. */
  readonly instructionSets: readonly InstructionSet[];
  /** How far into `bytes` the first cache line starts. */
  bytesToLine(bytes: Uint8Array): number | undefined;
}

/** The addon's calls for one kind of CPU. */
export interface InstructionSet {
  readonly name: string;
  /** Takes a `Program` of kernel.h. */
  compile(program: Uint32Array): Run & { readonly later: RunLater } | undefined;
  checksum(bytes: Uint8Array, previous: number): number | undefined;
  checksums(bytes: Uint8Array, blockBytes: number, into: Uint32Array, at: number): 1 | undefined;
}

/** Takes its buffers as further arguments, which is quicker, or as one array of any length. */
export type Run = (
  cellBytes: number,
  cellsPerBuffer: number,
  stripes: number,
  checksums: Uint32Array | undefined,
  ...buffers: readonly Uint8Array[] | [readonly Uint8Array[]]
) => 1 | undefined;

/** Does part of each cell on the thread pool. It takes only shared memory, and gives 0 if it failed. */
export type RunLater = (
  cellBytes: number,
  cellsPerBuffer: number,
  start: number,
  bytes: number,
  ...buffers: readonly Uint8Array[]
) => Promise<0 | 1> | undefined;

/** The most buffers that a `Run` takes as arguments. */
export const MAX_SPREAD_BUFFERS = 256;

/** Loads the addon of the package that holds the module at `moduleUrl`, or throws the reason. */
export function loadAddon(moduleUrl: string = import.meta.url): Addon {
  const host = globalThis.process;
  if (!host?.getBuiltinModule || !moduleUrl?.startsWith("file:")) {
    throw new Error("addons load only in Node and Deno, from an installed package");
  }
  const { existsSync, readFileSync } = host.getBuiltinModule("node:fs");
  const { fileURLToPath } = host.getBuiltinModule("node:url");
  const root = packageRootOf(moduleUrl);
  const manifest = fileURLToPath(new URL("package.json", root));
  const path = fileURLToPath(new URL(`build/stripeline-${host.platform}-${host.arch}.node`, root));
  if (!isPermitted({ name: "ffi", path }) || !isPermitted({ name: "read", path: manifest })) {
    throw new Error("Deno needs --allow-ffi and --allow-read for it");
  }
  // Bundled into another program, this code would be looking at a stranger's files.
  if (!existsSync(manifest) || JSON.parse(readFileSync(manifest, "utf8")).name !== "stripeline") {
    throw new Error("this code is running outside the stripeline package");
  }
  const script = fileURLToPath(new URL("scripts/build-native.mjs", root));
  const module = { exports: {} as Addon };
  try {
    host.dlopen(module, path);
    if (module.exports.abi === ABI) return module.exports;
    throw new Error(`${path} has ABI ${module.exports.abi}, and this release needs ${ABI}`);
  } catch (cause) {
    throw new Error(`${messageOf(cause)}; build it with: node ${script}`, { cause });
  }
}

function packageRootOf(moduleUrl: string): URL {
  const { pathname } = new URL(moduleUrl);
  if (pathname.endsWith("/dist/coding/kernels/native/addon.js")) {
    return new URL("../../../../", moduleUrl);
  }
  const isSource = pathname.endsWith("/coding/kernels/native/addon.ts");
  // What is neither compiled nor source is a bundle, at dist/<folder>/<file>.
  return new URL(isSource ? "../../../" : "../../", moduleUrl);
}
