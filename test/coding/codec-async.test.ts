import { Buffer } from "node:buffer";
import { describe, expect, it } from "vitest";
import { createCodec } from "../../coding/codec.ts";
import { selectKernel } from "../../coding/kernels/select.ts";
import { encodeSchedule } from "../../coding/solve.ts";
import { noise } from "./model.ts";

const same = (a, b) => expect(Buffer.compare(Buffer.concat(a), Buffer.concat(b))).toBe(0);

describe("asynchronous coding", () => {
  it.each([
    ["rs:4+2", 1_500_001, "native", true],
    ["rdp:5", 100_003, "native", true],
    ["rdp:5", 400_003, "native", false],
    ["rs:4+2", 1_500_001, "wasm", true],
    ["rs:4+2", 0, "native", true],
  ])(
    "gives the bytes of the blocking calls: %s, %i, %s, shared %s",
    async (code, cellBytes, kernel, shared) => {
      const codec = createCodec(code, { kernel });
      const columns = codec.allocate(cellBytes, { shared });
      const source = noise(columns[0].length + 6);
      columns.forEach((column, at) => column.set(source.subarray(at, at + column.length)));
      const expected = columns.map((column) => column.slice());
      createCodec(code).encode(expected);
      await codec.encodeAsync(columns);
      same(columns, expected);
      for (const lost of [0, 2]) columns[lost].fill(7);
      await codec.reconstructAsync(columns, [0, 2]);
      same(columns, expected);
    },
  );

  it("rejects what the blocking calls refuse", async () => {
    const codec = createCodec("rs:4+2");
    const tagOf = (work) => work.catch((error) => error._tag);
    expect(await tagOf(codec.encodeAsync([]))).toBe("InvalidInput");
    expect(await tagOf(codec.reconstructAsync(codec.allocate(8), [0, 1, 2]))).toBe("DataLost");
  });

  it("hands other threads only shared memory, and only parts that lie within it", async () => {
    const codec = createCodec("xor:2+1", { kernel: "native" });
    const program = selectKernel("native").compile(encodeSchedule(codec.code));
    const geometry = { cellBytes: 64, cellsPerBuffer: 1 };
    const shared = codec.allocate(64, { shared: true });
    const refused = [
      [codec.allocate(64), 0, 64],
      [shared, 1, 64],
      [shared, -1, 2],
      [shared.slice(1), 0, 64],
      [[shared[0], shared[1], shared[2].subarray(1)], 0, 8],
      [[shared[0], shared[1], null], 0, 8],
    ];
    for (const [buffers, start, bytes] of refused) {
      expect(program.runLater(buffers, geometry, start, bytes)).toBeUndefined();
    }
    shared[0].fill(5);
    await program.runLater(shared, geometry, 62, 1);
    expect([...shared[2].subarray(61)]).toEqual([0, 5, 0]);
  });
});
