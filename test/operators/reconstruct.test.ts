import { EMPTY, from, of } from "rxjs";
import { describe, expect, it } from "vitest";
import { createCodec } from "../../coding/codec.ts";
import { DataLost } from "../../core/errors.ts";
import { aggregateStripe } from "../../operators/aggregate-stripe.ts";
import { encode } from "../../operators/encode.ts";
import { preread } from "../../operators/preread.ts";
import { reconstruct } from "../../operators/reconstruct.ts";
import type { CellReader } from "../../operators/resources.ts";
import type { Stripe } from "../../operators/stripe.ts";
import { collect, requests } from "../support/flows.ts";
import { hex, noise, subsets, upTo } from "../support/sweep.ts";

const codec = createCodec("rs:3+2");

function encoded(bytes: number): Promise<Stripe[]> {
  return collect(
    of(noise(bytes, 1)).pipe(aggregateStripe({ codec, cellBytes: 64 }), encode({ codec })),
  );
}

function without(stripe: Stripe, lost: number[]): Stripe {
  const cells = stripe.cells.map((it, cell) => lost.includes(cell) ? it.map(() => 7) : it.slice());
  return { ...stripe, cells, lost };
}

/** Serves a stripe's cells, except the `bad` ones, and notes what is asked for. */
function readerOf(stored: Stripe, bad: number[], asked: number[] = []): CellReader {
  return {
    knownLost: () => [],
    fetch([stripe], [cells]) {
      asked.push(...cells);
      for (const cell of cells) if (!bad.includes(cell)) stripe.cells[cell].set(stored.cells[cell]);
      return Promise.resolve([cells.filter((cell) => bad.includes(cell))]);
    },
  };
}

describe("encode", () => {
  it("gives the codec's parity and the checksum of each cell, also for a short tail", async () => {
    for (const { cells, checksums } of await encoded(200)) {
      const columns = cells.map((it, cell) => cell < 3 ? it.slice() : new Uint8Array(it.length));
      codec.encode(columns);
      expect(cells.map(hex)).toEqual(columns.map(hex));
      expect([...checksums!]).toEqual(cells.map((cell) => codec.checksum(cell)));
    }
  });
});

describe("reconstruct", () => {
  it("restores any two cells, of single stripes and of windows", async () => {
    const [stripe] = await encoded(192);
    const damaged = () => subsets(upTo(5), 2).map((lost) => without(stripe, lost));
    const singly = await collect(from(damaged()).pipe(reconstruct({ codec })));
    const [window] = await collect(of(damaged()).pipe(reconstruct({ codec })));
    expect([...singly, ...window].map((it) => [it.cells.map(hex), it.lost]))
      .toEqual(upTo(20).map(() => [stripe.cells.map(hex), []]));
    expect(await collect(EMPTY.pipe(reconstruct({ codec })))).toEqual([]);
  });

  it("fails a stripe with too few survivors alone, or passes it on if told to", async () => {
    const [stripe] = await encoded(192);
    const ruined = without(stripe, [0, 1, 4]);
    const { source, errors } = requests([ruined, without(stripe, [0])]);
    expect(await collect(source.pipe(reconstruct({ codec })))).toHaveLength(1);
    expect(errors.get(ruined)).toBeInstanceOf(DataLost);
    expect(await collect(of(ruined).pipe(reconstruct({ codec, partial: true }))))
      .toMatchObject([{ lost: [0, 1, 4], held: [2, 3] }]);
  });

  it("plans again after a failed read, and reads no cell twice", async () => {
    const [stripe] = await encoded(192);
    const asked: number[] = [];
    const blank = { ...without(stripe, upTo(5)), lost: [], held: [], wanted: [0] };
    const from = readerOf(stripe, [0, 1], asked);
    const [{ cells }] = await collect(of(blank).pipe(reconstruct({ codec, from })));
    expect([hex(cells[0]), asked.sort()]).toEqual([hex(stripe.cells[0]), upTo(5)]);
  });
});

describe("preread", () => {
  it("reads the wanted cells, marks the bad ones, and decodes nothing", async () => {
    const [stripe] = await encoded(192);
    const blank = { ...without(stripe, upTo(5)), lost: [], held: [], wanted: [1, 3] };
    expect(await collect(of(blank).pipe(preread({ from: readerOf(stripe, [1]) }))))
      .toMatchObject([{ lost: [1], held: [3] }]);
  });
});
