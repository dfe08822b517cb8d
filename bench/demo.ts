import { createHash } from "node:crypto";
import { mkdtemp, open, readdir, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { walkTree } from "../adapters/files/walk-tree.ts";
import { DataLost, type NamedFailure } from "../core/errors.ts";
import { quote } from "../core/names.ts";
import type { TreeItem } from "../core/ports/tree.ts";
import { formatCount, formatSize, MiB } from "../core/units.ts";
import { createArchive } from "../pipelines/archive/open.ts";

const CODE = "rs:4+2";
const NAME = "files";

/** What the demo did. It throws unless every byte came back. */
export interface DemoReport {
  readonly code: string;
  readonly kernel: string;
  readonly names: number;
  readonly bytes: number;
  readonly repairedObjects: number;
  readonly health: string;
}

/** Stores a tree on six directories, ruins two, and shows that nothing is lost. */
export async function runDemo({ tree = ownFiles(), narrate, signal }: {
  readonly tree?: string;
  readonly narrate: (line: string) => unknown;
  readonly signal?: AbortSignal;
}): Promise<DemoReport> {
  const home = await mkdtemp(join(tmpdir(), "stripeline-demo-"));
  try {
    const members = [1, 2, 3, 4, 5, 6].map((disk) => join(home, `disk${disk}`));
    const setFile = join(home, "demo.set");
    const archive = await createArchive({ setFile, members, code: CODE, onWarning() {} });
    const { kernel } = await archive.status();
    await narrate(`1. Made an archive on 6 directories in ${home} (${CODE}, ${kernel} kernel).`);

    const { names, bytes } = await archive.put(`${tree}/`, { name: NAME, signal });
    await narrate(`2. Stored ${tree}: ${formatCount(names, "name")}, ${formatSize(bytes)}.`);

    await rm(members[0], { recursive: true });
    await rm(members[2], { recursive: true });
    await narrate(
      `3. Destroyed disk1 and disk3. The archive is ${(await archive.status()).health}.`,
    );

    await archive.get(join(home, "restored"), { signal });
    await compare(tree, join(home, "restored", NAME));
    await narrate("4. Restored everything. It equals the original, byte for byte.");

    const replace = [members[0], members[2]].map((member) => ({ old: member, with: member }));
    const rebuilt = await archive.repair({ replace, signal });
    await narrate(`5. Rebuilt both disks. The archive is ${rebuilt.health}.`);

    await flipOneBit(members[4]);
    const found = (await archive.scrub({ signal })).damage.length;
    const { repaired, health } = await archive.repair({ signal });
    await narrate(
      `6. Flipped one bit on disk5. Scrub found ${formatCount(found, "damaged object")}, ` +
        `repair rewrote ${repaired.length}, and the archive is ${health}.`,
    );
    if (health !== "healthy") throw new DataLost(`The archive should be healthy, but is ${health}`);
    const repairedObjects = rebuilt.repaired.length + repaired.length;
    return { code: CODE, kernel, names, bytes, repairedObjects, health };
  } finally {
    await rm(home, { recursive: true, force: true });
  }
}

/** The directory of this very file: real files that every installation has. */
function ownFiles(): string {
  return dirname(fileURLToPath(import.meta.url));
}

async function flipOneBit(member: string): Promise<void> {
  const [shard] = await readdir(join(member, "segments")).catch(() => []);
  const file = await open(join(member, shard ? `segments/${shard}` : "label"), "r+");
  try {
    const byte = new Uint8Array(1);
    await file.read(byte, 0, 1, 0);
    await file.write(Uint8Array.of(byte[0] ^ 1), 0, 1, 0);
  } finally {
    await file.close();
  }
}

async function compare(original: string, restored: string): Promise<void> {
  const [before, after] = [await digests(original), await digests(restored)];
  const names = new Set([...before.keys(), ...after.keys()]);
  const different = [...names].filter((name) => before.get(name) !== after.get(name));
  if (different.length === 0) return;
  throw new DataLost(`${quote(different[0])} differs from its original`, different);
}

async function digests(tree: string): Promise<Map<string, string>> {
  const onProblem = ({ error }: NamedFailure): never => {
    throw error;
  };
  const found = new Map<string, string>();
  for (const item of walkTree(`${tree}/`, NAME, { onProblem, onSkip() {} })) {
    found.set(item.name, await digestOf(item));
  }
  return found;
}

const buffer = new Uint8Array(MiB);

async function digestOf(item: TreeItem): Promise<string> {
  if (item.kind !== "file") return item.kind === "symlink" ? `-> ${item.target}` : item.kind;
  const [file, hash] = [item.open(), createHash("sha256")];
  try {
    for (let bytes; (bytes = await file.read(buffer)) > 0;) hash.update(buffer.subarray(0, bytes));
    return hash.digest("hex");
  } finally {
    file.close();
  }
}
