import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { ioFailed } from "../../adapters/files/system-error.ts";
import { createCodec } from "../../coding/codec.ts";
import { IoFailed } from "../../core/errors.ts";
import { formatCount, formatSize, GiB } from "../../core/units.ts";
import { createArchive } from "../../pipelines/archive/open.ts";
import { type Cost, timeProcess, typical } from "../timed-process.ts";
import { par2, snapraid } from "./parity-tools.ts";
import { makeLargeFile, makeSmallFiles } from "./samples.ts";

/** What to measure, and where. */
export interface ArchiveBenchOptions {
  /** The runtime with its flags, and the script that is the `stripeline` command. */
  readonly runtime: readonly string[];
  readonly script: string;
  /** Work in a new folder of this directory, which is removed afterwards. */
  readonly directory?: string;
  readonly code?: string;
  readonly fileBytes?: number;
  readonly smallFiles?: number;
  readonly runs?: number;
  readonly signal?: AbortSignal;
  onStep?(step: string): void;
}

/** One command against its peer. Times are medians of whole processes that took turns. */
export interface ArchiveRow extends Cost {
  readonly work: string;
  readonly peer: string;
  /** `null` if the peer is not installed. */
  readonly peerSeconds: number | null;
  /** Our time over the peer's: lower is better. */
  readonly ratio: number | null;
}

export interface ArchiveReport {
  readonly cpu: string;
  readonly code: string;
  readonly kernel: string;
  readonly runs: number;
  readonly rows: readonly ArchiveRow[];
}

interface Contest {
  readonly work: string;
  ours(): Promise<Cost>;
  /** By name. */
  readonly peers: Readonly<Record<string, () => Promise<Cost>>>;
}

/** Times the real command on real files, with the source in the page cache on both sides. */
export async function benchArchive(options: ArchiveBenchOptions): Promise<ArchiveReport> {
  const { directory = tmpdir(), code = "rs:10+4", runs = 5 } = options;
  const { kernel } = createCodec(code);
  const home = await mkdtemp(join(directory, "stripeline-bench-")).catch((error) => {
    throw ioFailed("make a folder in", directory, error);
  });
  try {
    const rows: ArchiveRow[] = [];
    for await (const contest of contests(home, { ...options, code })) {
      options.onStep?.(contest.work);
      rows.push(...await measure(contest, runs));
    }
    return { cpu: cpus()[0]?.model ?? "unknown", code, kernel, runs, rows };
  } finally {
    await rm(home, { recursive: true, force: true });
  }
}

async function measure({ work, ours, peers }: Contest, runs: number): Promise<ArchiveRow[]> {
  const own: Cost[] = [];
  const others = Object.entries(peers).map(([peer, time]) => ({ peer, time, costs: [] as Cost[] }));
  for (let run = 0; run < runs; run++) {
    for (const { time, costs } of others) {
      await time().then((cost) => costs.push(cost), (error) => {
        if (!(error instanceof IoFailed && error.code === "ENOENT")) throw error;
      });
    }
    own.push(await ours());
  }
  const cost = typical(own);
  return others.map(({ peer, costs }) => {
    const peerSeconds = costs.length > 0 ? typical(costs).seconds : null;
    return { work, ...cost, peer, peerSeconds, ratio: peerSeconds && cost.seconds / peerSeconds };
  });
}

async function* contests(
  home: string,
  options: ArchiveBenchOptions & { code: string },
): AsyncGenerator<Contest> {
  const { runtime, script, fileBytes = GiB, smallFiles = 100_000, signal } = options;
  const { code } = createCodec(options.code);
  const at = (...names: string[]): string => join(home, ...names);
  const members = Array.from({ length: code.columns }, (_, column) => at("set", `m${column}`));
  const stripeline = (...args: string[]): string[] => [...runtime, script, ...args];

  const sync = (): Promise<Cost | undefined> =>
    timeProcess(["sync", "-f", home], signal).catch(() => undefined);

  /** For a command that leaves its output in the page cache. */
  async function timeWithSync(command: readonly string[]): Promise<Cost> {
    const cost = await time(command);
    return { ...cost, seconds: cost.seconds + ((await sync())?.seconds ?? 0) };
  }

  /** Starts from nothing left to write back, so that no run pays for the one before. */
  async function time(command: readonly string[]): Promise<Cost> {
    await rm(at("out"), { recursive: true, force: true });
    await sync();
    return timeProcess(command, signal);
  }

  async function put(path: string): Promise<Cost> {
    for (const old of ["set", "all.set"]) await rm(at(old), { recursive: true, force: true });
    await createArchive({ setFile: at("all.set"), members, code });
    return time(stripeline("put", at("all.set"), path));
  }

  options.onStep?.("making a large file");
  await makeLargeFile(at("large"), fileBytes);
  const dataShards = code.dataCells.length / code.rows;
  const storedBytes = Math.ceil(fileBytes * code.columns / dataShards);
  await makeLargeFile(at("as-stored"), storedBytes);
  const shape = { dataShards, parityShards: code.columns - dataShards, fileBytes };
  const parityTools = code.name.startsWith("rs:")
    ? [par2(at("large"), at("parity"), shape), snapraid(at("parity"), shape)]
    : [];
  const dd = ["dd", `if=${at("as-stored")}`, `of=${at("out")}`, "bs=1048576", "conv=fsync"];
  yield {
    work: `put ${formatSize(fileBytes)}`,
    ours: () => put(at("large")),
    peers: Object.fromEntries([
      [`dd conv=fsync of ${formatSize(storedBytes)}`, () => time(dd)],
      ...parityTools.flatMap((tool) =>
        tool ? [[tool.name, async () => timeWithSync(await tool.prepare())]] : []
      ),
    ]),
  };
  for (const done of ["as-stored", "parity"]) await rm(at(done), { recursive: true, force: true });

  // The first members hold data in most codes, which makes theirs the costliest loss.
  await writeFile(at("few.set"), JSON.stringify({ members: members.slice(code.tolerance) }));
  yield {
    work: `get, ${formatCount(code.tolerance, "member")} gone`,
    ours: () => time(stripeline("get", at("few.set"), "--to", at("out"))),
    peers: { "healthy get": () => time(stripeline("get", at("all.set"), "--to", at("out"))) },
  };

  await writeFile(at("empty.mjs"), "");
  const empty = (): Promise<Cost> => time([...runtime, at("empty.mjs")]);
  const status = (): Promise<Cost> => time(stripeline("status", at("all.set")));
  yield { work: "status", ours: status, peers: { "an empty script": empty } };

  await rm(at("large"));
  options.onStep?.("making small files");
  const middle = makeSmallFiles(at("small"), smallFiles);
  yield {
    work: `put ${formatCount(smallFiles, "small file")}`,
    ours: () => put(at("small")),
    peers: { "tar and sync": () => timeWithSync(["tar", "-cf", at("out"), "-C", home, "small"]) },
  };
  yield {
    work: "cat one of them",
    ours: () => time(stripeline("cat", at("all.set"), `small/${middle}`)),
    peers: { "an empty script": empty },
  };
}
