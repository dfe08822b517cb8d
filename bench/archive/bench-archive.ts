import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { ioFailed } from "../../adapters/files/system-error.ts";
import { createCodec } from "../../coding/codec.ts";
import { IoFailed } from "../../core/errors.ts";
import { formatCount, formatSize, GiB, MiB } from "../../core/units.ts";
import { createArchive } from "../../pipelines/archive/open.ts";
import { type Cost, timeProcess, typical } from "../timed-process.ts";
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
  readonly peer: string;
  ours(): Promise<Cost>;
  theirs(): Promise<Cost>;
}

/** Times the real command on real files, with the source in the page cache on both sides. */
export async function benchArchive(options: ArchiveBenchOptions): Promise<ArchiveReport> {
  const { directory = tmpdir(), code = "rs:10+4", runs = 3 } = options;
  const { kernel } = createCodec(code);
  const home = await mkdtemp(join(directory, "stripeline-bench-")).catch((error) => {
    throw ioFailed("make a folder in", directory, error);
  });
  try {
    const rows: ArchiveRow[] = [];
    for await (const contest of contests(home, { ...options, code })) {
      options.onStep?.(contest.work);
      rows.push(await measure(contest, runs));
    }
    return { cpu: cpus()[0]?.model ?? "unknown", code, kernel, runs, rows };
  } finally {
    await rm(home, { recursive: true, force: true });
  }
}

async function measure({ work, peer, ours, theirs }: Contest, runs: number): Promise<ArchiveRow> {
  const [own, others]: Cost[][] = [[], []];
  for (let run = 0; run < runs; run++) {
    await theirs().then((cost) => others.push(cost), (error) => {
      if (!(error instanceof IoFailed && error.code === "ENOENT")) throw error;
    });
    own.push(await ours());
  }
  const cost = typical(own);
  const peerSeconds = others.length > 0 ? typical(others).seconds : null;
  return { work, ...cost, peer, peerSeconds, ratio: peerSeconds && cost.seconds / peerSeconds };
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

  /** Starts from nothing left to write back, so that no run pays for the one before. */
  async function time(command: readonly string[]): Promise<Cost> {
    await rm(at("out"), { recursive: true, force: true });
    await timeProcess(["sync", "-f", home], signal).catch(() => {});
    return timeProcess(command, signal);
  }

  async function put(path: string): Promise<Cost> {
    for (const old of ["set", "all.set"]) await rm(at(old), { recursive: true, force: true });
    await createArchive({ setFile: at("all.set"), members, code });
    return time(stripeline("put", at("all.set"), path));
  }

  options.onStep?.("making a large file");
  await makeLargeFile(at("large"), fileBytes);
  const blocks = Math.ceil(fileBytes * code.rows * code.columns / code.dataCells.length / MiB);
  yield {
    work: `put ${formatSize(fileBytes)}`,
    peer: `dd conv=fsync of ${formatSize(blocks * MiB)}`,
    ours: () => put(at("large")),
    theirs: () =>
      time([
        "dd",
        "if=/dev/zero",
        `of=${at("out")}`,
        "bs=1048576",
        `count=${blocks}`,
        "conv=fsync",
      ]),
  };

  // The first members hold data in most codes, which makes theirs the costliest loss.
  await writeFile(at("few.set"), JSON.stringify({ members: members.slice(code.tolerance) }));
  yield {
    work: `get, ${formatCount(code.tolerance, "member")} gone`,
    peer: "healthy get",
    ours: () => time(stripeline("get", at("few.set"), "--to", at("out"))),
    theirs: () => time(stripeline("get", at("all.set"), "--to", at("out"))),
  };

  await writeFile(at("empty.mjs"), "");
  const empty = (): Promise<Cost> => time([...runtime, at("empty.mjs")]);
  const status = (): Promise<Cost> => time(stripeline("status", at("all.set")));
  yield { work: "status", peer: "an empty script", ours: status, theirs: empty };

  await rm(at("large"));
  options.onStep?.("making small files");
  const middle = makeSmallFiles(at("small"), smallFiles);
  yield {
    work: `put ${formatCount(smallFiles, "small file")}`,
    peer: "tar and sync",
    ours: () => put(at("small")),
    async theirs(): Promise<Cost> {
      const tar = await time(["tar", "-cf", at("out"), "-C", home, "small"]);
      return { ...tar, seconds: tar.seconds + (await timeProcess(["sync", at("out")])).seconds };
    },
  };
  yield {
    work: "cat one of them",
    peer: "an empty script",
    ours: () => time(stripeline("cat", at("all.set"), `small/${middle}`)),
    theirs: empty,
  };
}
