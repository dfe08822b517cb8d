import { expect, it } from "vitest";
import { transferAll } from "../../../adapters/files/vectored-io.ts";

it.each([1, 2, 3, 7])("continues transfers that stop after %i bytes", async (limit) => {
  const parts = [[], [0, 1, 2], [], [3], [4, 5, 6, 7, 8]].map((part) => Uint8Array.from(part));
  const file: number[] = [];
  const total = await transferAll(parts, 10, (some, offset) => {
    const moved = some.flatMap((part) => [...part]).slice(0, limit);
    file.splice(offset - 10, moved.length, ...moved);
    return Promise.resolve(moved.length);
  });
  expect([total, file]).toEqual([9, [0, 1, 2, 3, 4, 5, 6, 7, 8]]);
});
