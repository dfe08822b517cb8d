import { setImmediate, setTimeout } from "node:timers/promises";
import {
  bufferCount,
  bufferTime,
  concatMap,
  debounceTime,
  delay,
  filter,
  map,
  mergeMap,
  type OperatorFunction,
  pipe,
  skip,
  take,
  tap,
  toArray,
} from "rxjs";
import { describe, expect, it } from "vitest";
import * as z from "zod";
import {
  batch,
  defineSink,
  defineSource,
  discard,
  fanOut,
  flow,
  fromAll,
  fromItems,
  type Incomplete,
  route,
  type RunReport,
  type SinkWriter,
  type Source,
  stage,
  toFunction,
  toMemory,
} from "../../../mod.ts";

const options = z.strictObject({});
const upTo = (count: number): number[] => [...Array(count).keys()];
const sinkOf = <T>(writer: SinkWriter<T>) =>
  defineSink({ name: "test", summary: "", options }, () => writer)();

/** A source that acknowledges, and the items that it has acknowledged. */
function acknowledging(count: number): [Source<number>, number[]] {
  const acknowledged: number[] = [];
  const source = defineSource({ name: "topic", summary: "", options }, () => ({
    items: upTo(count),
    onSettled: (item: number, failure: unknown) => void (failure || acknowledged.push(item)),
  }));
  return [source(), acknowledged];
}

describe("a pipeline", () => {
  it("moves items through plain and asynchronous operators, each time it is run", async () => {
    const out: number[][] = [];
    const pipeline = fromItems(upTo(7))
      .pipe(
        filter((n) => n !== 3),
        map((n) => n * 2),
        stage((n) => Promise.resolve(n + 1)),
        batch({ count: 4 }),
      )
      .to(toMemory(out));
    await pipeline.run();
    const { steps } = await pipeline.run();
    expect(out).toEqual([[1, 3, 5, 9], [11, 13], [1, 3, 5, 9], [11, 13]]);
    expect(steps.map((it) => [it.items, it.queued])).toEqual([[7, 0], [6, 0], [6, 0], [6, 0], [
      2,
      0,
    ], [2, 0]]);
  });

  it("merges, routes and fans out", async () => {
    const [even, odd, all]: number[][] = [[], [], []];
    await fromAll(fromItems([0, 1]), fromItems([2, 3]).pipe(map((n) => n + 10))).to(fanOut(
      route({ when: (n: number) => n % 2 === 0, to: toMemory(even), otherwise: toMemory(odd) }),
      toMemory(all),
    )).run();
    expect([even, odd, all].map((it) => it.sort((a, b) => a - b))).toEqual([[0, 12], [1, 13], [
      0,
      1,
      12,
      13,
    ]]);
  });

  it("makes batches of more items than may be on the move", async () => {
    const sizes: number[] = [];
    await fromItems(upTo(2500)).pipe(batch({ count: 1000 }), map((it) => it.length)).to(
      toMemory(sizes),
    ).run();
    expect(sizes).toEqual([1000, 1000, 500]);
  });

  it.each([[2 ** 20, 33], [8, 129]])(
    "stops pulling items of %i bytes behind a stalled sink",
    async (bytes, most) => {
      const chunk = new Uint8Array(bytes);
      let pulled = 0;
      let release = (): void => {};
      const stalled = new Promise<void>((resolve) => release = resolve);
      const stop = new AbortController();
      const report = await new Promise<RunReport>((onProgress) => {
        fromItems(function* () {
          for (;; pulled++) yield chunk;
        }).to(fanOut(discard(), toFunction(() => stalled))).run({ onProgress, stop: stop.signal });
      });
      expect(pulled).toBeLessThanOrEqual(most);
      expect(report.steps.map((it) => it.queued)).toEqual([0, 0, 0, pulled]);
      stop.abort();
      release();
    },
  );

  it("stores what is under way when it is stopped, and closes a quiet source", async () => {
    const stop = new AbortController();
    const out: number[][] = [];
    let isCancelled = false;
    const stream = new ReadableStream<number>({
      start: (controller) => upTo(5).forEach((n) => controller.enqueue(n)),
      cancel: () => void (isCancelled = true),
    });
    const stopLater = tap<number>((n) => n === 4 && setImmediate().then(() => stop.abort()));
    const report = await fromItems(stream).pipe(stopLater, batch({ count: 99 })).to(toMemory(out))
      .run({ stop: stop.signal });
    expect([out, report.isStopped, isCancelled]).toEqual([[upTo(5)], true, true]);
  });

  it("can be aborted though its source never waits, and does not finish its sink", async () => {
    let isFinished = false;
    const endless = fromItems(function* () {
      for (;;) yield 1;
    });
    const run = endless.to(sinkOf({ finish: () => isFinished = true })).run({
      signal: AbortSignal.timeout(5),
    });
    await expect(run).rejects.toMatchObject({ name: "TimeoutError" });
    expect(isFinished).toBe(false);
  });

  it("opens sources before sinks, and closes in reverse after the last write", async () => {
    const events: string[] = [];
    const source = defineSource({ name: "a", summary: "", options }, async (_, { defer }) => {
      events.push(await setTimeout(2, "open source"));
      defer(() => events.push("close source"));
      return [1, 2];
    });
    const sink = defineSink({ name: "b", summary: "", options }, (_, { defer }) => {
      events.push("open sink");
      defer(() => events.push("close sink"));
      return { write: async () => events.push(await setTimeout(5, "written")) };
    });
    const failing = map((n) => n === 1 ? n : JSON.parse("{"));
    await expect(source().pipe(failing).to(sink()).run()).rejects.toThrow(SyntaxError);
    expect(events).toEqual(["open source", "open sink", "written", "close sink", "close source"]);
  });

  it("lets named items fail alone", async () => {
    const out: string[] = [];
    const named = defineSource(
      { name: "a", summary: "", options },
      () => ({ items: ["1", "{", "3"], nameOf: String }),
    );
    const error: Incomplete = await named().pipe(stage((it) => JSON.parse(it))).to(toMemory(out))
      .run().catch((it) => it);
    expect([out, error._tag, error.failures.map((it) => it.name)]).toEqual([[1, 3], "Incomplete", [
      "{",
    ]]);
  });

  it("ends early, and well, with take", async () => {
    const out: number[] = [];
    const named = defineSource(
      { name: "a", summary: "", options },
      () => ({ items: upTo(999), nameOf: String }),
    );
    await named().pipe(stage((n) => setImmediate(n)), take(2)).to(toMemory(out)).run();
    expect(out).toEqual([0, 1]);
  });

  it("refuses wrong wiring that no compiler saw", async () => {
    await expect(fromItems([1]).to(map((n) => n) as never).run()).rejects.toThrow("met no sink");
    await expect(fromItems([1]).to(batch({ count: 1 }) as never).run()).rejects.toThrow(
      "must end with a sink",
    );
    expect(() => fromItems([1]).to(discard as never)).toThrow("needs calling");
  });
});

describe("an acknowledgement", () => {
  it("follows the flush of every sink, and one flush serves many", async () => {
    const [source, acknowledged] = acknowledging(1000);
    const seenAtFlush: [number, number][] = [];
    let flushed = 0;
    const slow = sinkOf<number>({
      async flush(items) {
        await setTimeout(2);
        seenAtFlush.push([acknowledged.length, flushed]);
        flushed += items.length;
      },
    });
    await source.to(fanOut(discard(), slow)).run();
    expect(acknowledged).toEqual(upTo(1000));
    expect(seenAtFlush.filter(([heard, durable]) => heard > durable)).toEqual([]);
    expect(seenAtFlush.length).toBeLessThan(100);
  });

  it("is given for items that are dropped on purpose", async () => {
    const [source, acknowledged] = acknowledging(500);
    const dropAll = route({ when: () => true, to: flow(filter(() => false)), otherwise: flow() });
    await source.pipe(tap(), pipe(map((n) => n), skip(3)), filter((n) => n > 400), dropAll).to(
      discard(),
    ).run();
    expect(acknowledged).toEqual(upTo(500));
  });

  it("is not given for an item that made a plain operator throw", async () => {
    const [source, acknowledged] = acknowledging(5);
    await expect(source.pipe(map((n) => n === 2 ? JSON.parse("{") : n)).to(discard()).run()).rejects
      .toThrow();
    expect(acknowledged).toEqual([0, 1]);
  });

  const keepers: [string, OperatorFunction<number, number | number[]>][] = [
    ["delay", delay(1)],
    ["mergeMap", mergeMap((n) => Promise.resolve(n))],
    ["concatMap", concatMap((n) => Promise.resolve(n))],
    ["bufferTime", bufferTime(1)],
    ["bufferCount", bufferCount(2)],
    ["toArray", toArray()],
    ["map and then delay", pipe(map((n) => n), delay(1))],
  ];

  it.each([...keepers, ["debounceTime", debounceTime(1)] as (typeof keepers)[0]])(
    "is never given early through %s, which is refused",
    async (_, operator) => {
      const [source, acknowledged] = acknowledging(5);
      await expect(source.pipe(operator).to(discard()).run()).rejects.toThrow(
        /Step 2.*Use stage\(\)/,
      );
      expect(acknowledged).toEqual([]);
    },
  );

  it.each(keepers)(
    "is not at stake with a plain source, so %s loses nothing",
    async (_, operator) => {
      const out: (number | number[])[] = [];
      await fromItems(upTo(301)).pipe(operator).to(toMemory(out)).run({ onWarning() {} });
      expect(out.flat()).toEqual(upTo(301));
    },
  );

  it("is warned of once where an operator cannot slow its source", async () => {
    const warnings: string[] = [];
    await fromItems(upTo(9)).pipe(delay(1)).to(discard()).run({
      onWarning: (it) => warnings.push(it),
    });
    expect(warnings).toEqual([expect.stringContaining("memory is not bounded")]);
  });
});
