import process from "node:process";
import { describe, expect, it, onTestFinished } from "vitest";
import { openArena } from "../../bench/codec/arena.ts";
import { timeAsynchronous } from "../../bench/codec/asynchronous.ts";
import { benchCodec, type CodecBenchOptions } from "../../bench/codec/bench-codec.ts";
import { benchGoals } from "../../bench/codec/goals.ts";
import { runJob } from "../../bench/codec/job.ts";
import { nibbleTables } from "../../bench/codec/peers/nibble-tables.ts";
import { createCodec } from "../../coding/codec.ts";
import { parseCode } from "../../coding/codes/catalog.ts";
import { selectKernel } from "../../coding/kernels/select.ts";
import { InvalidInput } from "../../core/errors.ts";

const brief = {
  shardBytes: [1000],
  measureMs: 1,
  workingSetBytes: 100_000,
  kernels: ["native"],
  peers: ["isa-l"],
} as const;

describe("benchCodec", () => {
  it("reports each job, with ratios that follow from its speeds", async () => {
    const progress: string[] = [];
    const report = await benchCodec({
      ...brief,
      codes: ["rs:10+4", "pq:4+2", "xor:3+1", "rdp:7", "mirror:2", "crc32c"],
      onProgress: ({ done, total }) => progress.push(`${done}/${total}`),
    });
    expect(JSON.parse(JSON.stringify(report))).toEqual(report);
    expect(progress).toEqual(Array.from({ length: 24 }, (_, job) => `${job + 1}/24`));
    const ours = report.rows.filter((row) => row.implementation === selectKernel("native").name);
    expect(ours.length).toBe(24);
    for (const row of ours) {
      const ratioTo = (name: RegExp) => {
        const rival = report.rows.find(({ code, operation, cache, implementation }) =>
          code === row.code && operation === row.operation && cache === row.cache &&
          name.test(implementation)
        );
        return rival ? row.gigabytesPerSecond / rival.gigabytesPerSecond : null;
      };
      expect(row.gigabytesPerSecond).toBeGreaterThan(0);
      expect(row.shardBytes).toBe(row.code === "rdp:7" ? 1152 : 1024);
      expect(row.ratioToPeer).toBe(ratioTo(/^isa-l/));
      expect(row.ratioToPeer !== null).toBe(report.peers.length > 0 && row.code !== "mirror:2");
      expect(row.ratioToXor).toBe(ratioTo(/ xor:6\+1$/));
      expect(row.ratioToXor !== null).toBe(row.code === "rdp:7");
    }
  });

  it("shows ISA-L as absent where there is no compiler", async () => {
    const before = process.env.CC ?? "";
    onTestFinished(() => void (process.env.CC = before));
    process.env.CC = "no/compiler";
    const { absent, rows } = await benchCodec({ ...brief, codes: ["crc32c"], caches: ["in"] });
    expect(absent.map(({ name }) => name)).toEqual(["isa-l"]);
    expect(absent[0].reason).toContain("C compiler");
    expect(rows.map(({ ratioToPeer }) => ratioToPeer)).toEqual([null]);
  });

  it("shows the other peers as absent where they are not installed", async () => {
    const before = process.env.PATH;
    onTestFinished(() => void (process.env.PATH = before));
    process.env.PATH = "no/programs";
    const peers = ["klauspost", "ronomon"] as const;
    const { absent } = await benchCodec({ ...brief, peers, codes: ["rs:2+1"], caches: ["in"] });
    expect(absent).toEqual([
      { name: "klauspost", reason: expect.stringContaining("needs Go") },
      { name: "ronomon", reason: expect.stringContaining("npm install @ronomon/reed-solomon") },
    ]);
  });

  it.each<CodecBenchOptions>([
    { codes: ["rs:0+1"] },
    { codes: [] },
    { shardBytes: [0] },
    { shardBytes: [2 ** 28] },
    { measureMs: NaN },
    { kernels: ["gpu" as never] },
    { caches: ["warm" as never] },
  ])("refuses %j", async (options) => {
    await expect(benchCodec(options)).rejects.toThrow(InvalidInput);
  });
});

describe("benchGoals", () => {
  it("holds small shards to the goal only in batches, and has no ratio without a peer", async () => {
    const { rows } = await benchGoals({ ...brief, peers: [], shardBytes: [64] });
    expect(rows.map(({ stripesPerCall, goal, ratio }) => [stripesPerCall, goal, ratio])).toEqual(
      Array(6).fill([[1, null, null], [32, 1, null]]).flat(),
    );
  });

  it("refuses a size by name", async () => {
    await expect(benchGoals({ shardBytes: [0] })).rejects.toThrow("shardBytes must be from 1");
  });
});

describe("the yardsticks", () => {
  const timing = { measureMs: 1, statistic: "median" } as const;

  it("give our bytes with nibble tables", async () => {
    const job = {
      code: parseCode("rs:10+4"),
      operation: "encode",
      shardBytes: 256,
      cache: "in",
    } as const;
    const arena = openArena({ ...timing, peers: [] }, { stripeBytes: 20_000, isOutOfCache: false });
    const rows = await runJob(job, { ...arena, kernels: ["wasm"], peers: [nibbleTables] });
    expect(rows.map((row) => row.implementation)).toEqual(["wasm-simd", "wasm nibble tables"]);
  });

  it("time asynchronous encodes beside one thread", async () => {
    const shape = { shardBytes: 4096, inFlight: 2 };
    const speed = await timeAsynchronous(createCodec("rs:4+2"), shape, timing);
    expect(Object.values(speed).map(Number.isFinite)).toEqual([true, true, true]);
  });
});
