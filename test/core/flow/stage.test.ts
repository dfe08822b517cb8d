import { EMPTY, filter, map, of, take, throwError } from "rxjs";
import { describe, expect, it } from "vitest";
import { Cancelled } from "../../../core/errors.ts";
import { Credit } from "../../../core/flow/credit.ts";
import { pull } from "../../../core/flow/pull.ts";
import { drain, results } from "../../../core/flow/results.ts";
import { stage } from "../../../core/flow/stage.ts";
import { collect, gate, quiet, requests } from "../../support/flows.ts";
import { upTo } from "../../support/sweep.ts";

const boom = new Error("boom");

function failOn(bad: number): (item: number) => number {
  return (item) => {
    if (item === bad) throw boom;
    return item;
  };
}

describe("stage", () => {
  it("keeps order whichever work ends first, for each subscription", async () => {
    const flow = of(3, 0, 1).pipe(stage(async (turns) => {
      for (let turn = 0; turn < turns; turn++) await quiet();
      return turns;
    }, { concurrency: 3 }));
    expect(await Promise.all([collect(flow), collect(flow)])).toEqual([[3, 0, 1], [3, 0, 1]]);
  });

  it("passes on an empty source, and the error of a dead one", async () => {
    expect(await collect(EMPTY.pipe(stage((it) => it)))).toEqual([]);
    await expect(collect(throwError(() => boom).pipe(stage((it) => it)))).rejects.toBe(boom);
  });

  it("takes a long queue without deep recursion", async () => {
    const flow = of(...upTo(20_000)).pipe(stage((it) => it === 0 ? Promise.resolve(it) : it));
    expect(await collect(flow)).toHaveLength(20_000);
  });

  it("fails an item alone, through plain operators, and all credit comes back", async () => {
    const { source, credit, errors } = requests(upTo(5), 2);
    const flow = source.pipe(
      stage((it) => Promise.resolve(it)),
      filter((it) => it !== 4),
      map((it) => 10 * it),
      stage(failOn(10)),
    );
    expect(await collect(flow)).toEqual([0, 20, 30]);
    expect(upTo(5).map((it) => errors.get(it) ?? errors.has(it)))
      .toEqual([true, boom, true, true, true]);
    expect(credit.takenBytes).toBe(0);
  });

  it("ends the stream with a failure that nobody else would hear of", async () => {
    await expect(collect(of(0, 1, 2).pipe(stage(failOn(1))))).rejects.toBe(boom);
  });

  it("when cancelled, holds an item until its work has ended", async () => {
    const { source, credit, errors } = requests(upTo(9), 3);
    const { opened, open } = gate();
    source.pipe(stage(() => opened)).subscribe().unsubscribe();
    await quiet();
    expect([errors.has(0), errors.get(1)]).toEqual([false, expect.any(Cancelled)]);
    open();
    await credit.idle();
    expect(errors.get(0)).toBeInstanceOf(Cancelled);
  });

  it.each([0, -1, NaN])("refuses a concurrency of %d, which would drop items", (concurrency) => {
    expect(() => stage((it) => it, { concurrency })).toThrow(`got ${concurrency}`);
  });
});

describe("pull and results", () => {
  function endless(): { items: Iterable<number>; state: { pulled: number; isClosed: boolean } } {
    const state = { pulled: 0, isClosed: false };
    function* items(): Generator<number> {
      try {
        for (;;) yield state.pulled++;
      } finally {
        state.isClosed = true;
      }
    }
    return { items: items(), state };
  }

  it("hold the source back behind a stalled reader, and close it when that leaves", async () => {
    const { items, state } = endless();
    const { source, credit } = requests(items, 8);
    for await (const item of results(source.pipe(stage((it) => Promise.resolve(it))))) {
      await quiet();
      expect(state.pulled).toBe(item + 9);
      if (item === 3) break;
    }
    await quiet();
    expect([state.isClosed, credit.takenBytes]).toEqual([true, 0]);
  });

  it("stop a source that a plain operator has had enough of", async () => {
    const { items, state } = endless();
    expect(await collect(requests(items).source.pipe(take(2)))).toEqual([0, 1]);
    expect(state).toEqual({ pulled: 2, isClosed: true });
  });

  it("give what came before the source's error, and then that error", async () => {
    async function* broken(): AsyncGenerator<number> {
      yield 1;
      throw boom;
    }
    const reader = results(requests(broken()).source);
    expect((await reader.next()).value).toBe(1);
    await expect(reader.next()).rejects.toBe(boom);
  });

  it("reject with the reason of a signal, even while nothing comes", async () => {
    const stop = new AbortController();
    const draining = drain(of(1).pipe(stage(() => gate().opened)), stop.signal);
    stop.abort(boom);
    await expect(draining).rejects.toBe(boom);
  });

  it("refuse a weight that is not a number, and do not hang", async () => {
    const source = pull([{}], { credit: new Credit(9), weigh: () => NaN });
    await expect(drain(source, AbortSignal.timeout(5000))).rejects.toThrow("got NaN");
  });
});
