import { Buffer } from "node:buffer";
import { concatWith, EMPTY, from, NEVER, of, Subject, throwError } from "rxjs";
import { describe, expect, it } from "vitest";
import { manualClock } from "../../adapters/manual-clock.ts";
import { seededRandom } from "../../adapters/seeded-random.ts";
import { BufferPool } from "../../core/buffer-pool.ts";
import { createCodec } from "../../coding/codec.ts";
import { Cancelled, InvalidInput } from "../../core/errors.ts";
import { Credit } from "../../core/flow/credit.ts";
import { results } from "../../core/flow/results.ts";
import { stage } from "../../core/flow/stage.ts";
import { aggregateStripe, type StripeInput } from "../../operators/aggregate-stripe.ts";
import { batch } from "../../operators/batch.ts";
import type { PackedStripe } from "../../operators/packer.ts";
import { collect, gate, quiet, requests } from "../support/flows.ts";
import { hex, noise, seeds, upTo } from "../support/sweep.ts";

const codec = createCodec("xor:2+1");
const shape = { codec, cellBytes: 64 };
const boom = new Error("boom");

/** Gives `bytes` in short reads, and then ends as `end` does. */
function trickle(
  bytes: Uint8Array,
  end: () => number | Promise<number>,
  close = () => {},
): StripeInput {
  const read = (into: Uint8Array) => {
    const part = bytes.subarray(0, Math.min(50, into.length));
    bytes = bytes.subarray(part.length);
    into.set(part);
    return part.length > 0 ? Promise.resolve(part.length) : end();
  };
  return { open: () => ({ read, close }) };
}

function payloadOf({ cells, payloadBytes }: PackedStripe<StripeInput>): Buffer {
  return Buffer.concat(codec.code.dataCells.map((cell) => cells[cell])).subarray(0, payloadBytes);
}

describe("aggregateStripe", () => {
  it.each([[[], []], [[0], [0]], [[128], [128]], [[100, 156], [128, 128]], [[129], [128, 1]]])(
    "packs writes of %j bytes into stripes of %j, for each subscription",
    async (sizes, payloads) => {
      const flow = from(sizes.map((it) => noise(it, 1))).pipe(aggregateStripe(shape));
      for (const _ of [1, 2]) {
        const stripes = await collect(flow);
        expect(stripes.map((it) => it.payloadBytes)).toEqual(payloads);
        expect(stripes.map((it) => it.endsSegment)).toEqual(
          payloads.map((_, at, all) => at === all.length - 1),
        );
      }
    },
  );

  it.each(seeds(30))("places each write, and fails bad ones alone, seed %i", async (seed) => {
    const random = seededRandom(seed);
    const sent = new Map<StripeInput, string | undefined>(
      upTo(12).map((at) => {
        const bytes = noise([0, 1, 127, 128, 129, 256, random(900)][random(7)], at);
        if (random(4) === 0) return [trickle(bytes, () => Promise.reject(boom)), undefined];
        return [random(2) ? bytes : trickle(bytes, () => 0), hex(bytes)];
      }),
    );
    const { source, credit, errors } = requests(sent.keys(), 1 + random(12));
    const stripeCredit = new Credit(1 + random(1000));
    const buffers = new BufferPool((bytes) => new Uint8Array(bytes).fill(9), 2 ** 20);
    const flow = source.pipe(
      aggregateStripe({ ...shape, segmentBytes: 1 + random(700), credit: stripeCredit, buffers }),
      batch({ count: 1 + random(9) }),
    );
    const segments: Record<string, string> = {};
    const placed = new Map<StripeInput, string>();
    for await (const window of results(flow)) {
      await quiet();
      for (const stripe of window) {
        expect(segments[stripe.segment]?.length ?? 0).toBe(2 * 128 * stripe.index);
        segments[stripe.segment] = (segments[stripe.segment] ?? "") + hex(payloadOf(stripe));
        for (const it of stripe.pack?.segments ?? []) {
          expect(segments[it.id]).toHaveLength(2 * it.bytes);
        }
        for (const { write, extents } of stripe.pack?.writes ?? []) {
          const parts = extents.map((it) =>
            segments[it.segment].substr(2 * it.offset, 2 * it.bytes)
          );
          placed.set(write, parts.join(""));
        }
      }
    }
    for (const [write, bytes] of sent) {
      expect([placed.get(write), errors.get(write)]).toEqual([
        bytes,
        bytes === undefined ? boom : undefined,
      ]);
    }
    expect([errors.size, credit.takenBytes, stripeCredit.takenBytes]).toEqual([12, 0, 0]);
  });

  it("ends a pack when it has lingered", async () => {
    const [clock, source, sizes] = [manualClock(), new Subject<StripeInput>(), [] as number[]];
    source.pipe(aggregateStripe({ ...shape, lingerMs: 5, clock }))
      .subscribe((stripe) => sizes.push(stripe.payloadBytes));
    source.next(noise(10, 1));
    await quiet();
    expect(sizes).toEqual([]);
    clock.advance(5);
    await quiet();
    expect(sizes).toEqual([10]);
  });

  it("holds memory flat behind a stalled sink, and gives all back when cancelled", async () => {
    let [allocations, closes] = [0, 0];
    const buffers = new BufferPool((bytes) => (allocations++, new Uint8Array(bytes)), 2 ** 20);
    const endless = {
      open: () => ({ read: (into: Uint8Array) => into.length, close: () => void closes++ }),
    };
    const { source, credit, errors } = requests([endless]);
    const stripeCredit = new Credit(4 * 192);
    const { opened, open } = gate();
    const subscription = source.pipe(
      aggregateStripe({ ...shape, buffers, credit: stripeCredit }),
      stage(({ index }) => index < 50 ? undefined : opened),
    ).subscribe();
    await quiet();
    expect([allocations, stripeCredit.takenBytes]).toEqual([4, 4 * 192]);
    subscription.unsubscribe();
    open();
    await credit.idle();
    expect([errors.get(endless), closes, stripeCredit.takenBytes])
      .toEqual([expect.any(Cancelled), 1, 0]);
  });

  it("settles a write only with its whole pack, and goes on after a pack has failed", async () => {
    const writes = [noise(100, 1), noise(300, 2), noise(10, 3)];
    const { source, errors } = requests(writes);
    await collect(source.pipe(
      aggregateStripe({ ...shape, segmentBytes: 512 }),
      stage(({ segment, index }) => segment === "0" && index === 1 ? Promise.reject(boom) : index),
    ));
    expect(writes.map((it) => errors.get(it))).toEqual([boom, boom, undefined]);
  });

  it("passes on errors, and cancels the partial stripe", async () => {
    const stripes = aggregateStripe(shape);
    expect(await collect(EMPTY.pipe(stripes))).toEqual([]);
    await expect(collect(of("text" as never).pipe(stripes))).rejects.toBeInstanceOf(InvalidInput);
    const { source, credit, errors } = requests([noise(10, 1)]);
    await expect(collect(source.pipe(concatWith(throwError(() => boom)), stripes))).rejects.toBe(
      boom,
    );
    source.pipe(concatWith(NEVER), stripes).subscribe().unsubscribe();
    await credit.idle();
    expect([...errors.values()]).toEqual([expect.any(Cancelled)]);
  });
});
