import { describe, expect, it } from "vitest";
import { Locks } from "../../../core/flow/locks.ts";

const span = (key, from, to) => ({ key, from, to });

describe("Locks", () => {
  it("lets readers share, and others in where nothing overlaps", () => {
    const locks = new Locks();
    const holds = [
      locks.acquire([span(0, 0, 4)], "shared"),
      locks.acquire([span(0, 2, 6)], "shared"),
      locks.acquire([span(0, 6, 8), span(0, 7, 9)], "exclusive"),
      locks.acquire([span(1, 0, 4)], "exclusive"),
    ];
    expect(holds.map((it) => it.granted)).toEqual([undefined, undefined, undefined, undefined]);
    expect(locks.isFree([span(0, 8, 9)])).toBe(false);
    holds.forEach((it) => it.release());
    expect(locks.isFree([span(0, 0, 9), span(1, 0, 9)])).toBe(true);
  });

  it("grants in order of asking, so that readers cannot starve a writer, whatever the order of keys", async () => {
    const locks = new Locks();
    const order = [];
    const [a, b] = [span(0, 0, 1), span(1, 0, 1)];
    const asks = [[[a], "shared"], [[a, b], "exclusive"], [[b, a], "exclusive"], [[a], "shared"]];
    await Promise.all(asks.map(async ([spans, mode], at) => {
      const hold = locks.acquire(spans, mode);
      await hold.granted;
      order.push(at);
      hold.release();
    }));
    expect(order).toEqual([0, 1, 2, 3]);
  });
});
