import process from "node:process";
import { describe, expect, it, onTestFinished } from "vitest";
import { benchCodec, type CodecBenchOptions } from "../../bench/codec/bench-codec.ts";
import { selectKernel } from "../../coding/kernels/select.ts";
import { InvalidInput } from "../../core/errors.ts";

const brief = {
  shardBytes: [1000],
  measureMs: 1,
  workingSetBytes: 100_000,
  kernels: ["native"],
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
      expect(row.ratioToPeer !== null).toBe(report.isalVersion !== null && row.code !== "mirror:2");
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
