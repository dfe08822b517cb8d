import { concatWith, EMPTY, from, NEVER, of, Subject, throwError } from "rxjs";
import { describe, expect, it } from "vitest";
import { manualClock } from "../../adapters/manual-clock.ts";
import { Cancelled, InvalidInput } from "../../core/errors.ts";
import { stage } from "../../core/flow/stage.ts";
import { batch } from "../../operators/batch.ts";
import { collect, quiet, requests } from "../support/flows.ts";
import { upTo } from "../support/sweep.ts";

describe("batch", () => {
  it("gives no empty batch, exact ones and a partial tail, to each subscription", async () => {
    const pairs = batch<number>({ count: 2 });
    expect(await collect(EMPTY.pipe(pairs))).toEqual([]);
    expect(await collect(of(1, 2).pipe(pairs))).toEqual([[1, 2]]);
    const flow = of(1, 2, 3).pipe(pairs);
    for (const _ of [1, 2]) expect(await collect(flow)).toEqual([[1, 2], [3]]);
  });

  it("closes by bytes or by a predicate", async () => {
    const chunks = from([3, 1, 9, 2].map((bytes) => new Uint8Array(bytes)));
    expect((await collect(chunks.pipe(batch({ bytes: 4 })))).map((it) => it.length))
      .toEqual([2, 1, 1]);
    expect(await collect(of(1, 0, 2).pipe(batch({ until: (it: number) => it === 0 }))))
      .toEqual([[1, 0], [2]]);
    await expect(collect(of(1).pipe(batch({ bytes: 4 })))).rejects.toBeInstanceOf(InvalidInput);
  });

  it("closes by the time since its first item", () => {
    const [clock, source, seen] = [manualClock(), new Subject<number>(), [] as number[][]];
    source.pipe(batch({ lingerMs: 10, count: 3, clock })).subscribe((it) => seen.push(it));
    for (const [item, waitMs] of [6, 4, 1, 1, 7, 9].entries()) {
      source.next(item);
      clock.advance(waitMs);
    }
    expect(seen).toEqual([[0, 1], [2, 3, 4]]);
    clock.advance(1);
    expect(seen.at(-1)).toEqual([5]);
  });

  it("flushes before it starves its source, also behind another batch", async () => {
    const { source, credit } = requests(upTo(10), 3);
    const batches = await collect(source.pipe(batch({ count: 2 }), batch({ count: 99 })));
    expect(batches.flat(2)).toEqual(upTo(10));
    expect(credit.takenBytes).toBe(0);
  });

  it("keeps batches full behind a slow sink", async () => {
    const { source } = requests(upTo(12), 5);
    const sizes = source.pipe(batch({ count: 4 }), stage((it) => quiet().then(() => it.length)));
    expect(await collect(sizes)).toEqual([4, 4, 4]);
  });

  it("fails the items of a failed batch, and no others", async () => {
    const { source, errors } = requests(upTo(5));
    const work = (items: number[]) => items.includes(2) ? Promise.reject("full") : items;
    await collect(source.pipe(batch({ count: 2 }), stage(work)));
    expect([...errors].filter(([, error]) => error).map(([item]) => item)).toEqual([2, 3]);
  });

  it("fails what it holds when its source dies or it is cancelled", async () => {
    const { source, errors, credit } = requests([1]);
    const held = batch({ count: 2 });
    await expect(collect(source.pipe(concatWith(throwError(() => "dead")), held)))
      .rejects.toBe("dead");
    expect(errors.get(1)).toBe("dead");
    source.pipe(concatWith(NEVER), held).subscribe().unsubscribe();
    expect([errors.get(1), credit.takenBytes]).toEqual([expect.any(Cancelled), 0]);
  });

  it.each([{}, { count: 0 }, { bytes: "lots" }, { lingerMs: 2 ** 31 }])("refuses %j", (options) => {
    expect(() => batch(options)).toThrow(InvalidInput);
  });
});
