/** `npm run test:kafka` checks the same code against Kafka's own client, with every codec. */
import { Buffer } from "node:buffer";
import { describe, expect, it } from "vitest";
import { decodeBatches, encodeBatch } from "../../../../adapters/kafka/wire/batches.ts";
import { decompress } from "../../../../adapters/kafka/wire/decompress.ts";
import { ODD_MESSAGES, ODDER_MESSAGES, wordsOf } from "../../../support/kafka/records.ts";

const sent = [...ODD_MESSAGES, ...ODDER_MESSAGES];

describe("record batches", () => {
  it.each([false, true])("give back what went in (gzip: %s), but for one cut short", (gzip) => {
    const batch = encodeBatch(sent, { gzip });
    const { records, next } = decodeBatches(Buffer.concat([batch, batch.subarray(0, 70)]), []);
    expect([records.map(wordsOf), next]).toEqual([sent.map(wordsOf), sent.length]);
  });

  it("are refused with a bit flipped", () => {
    const batch = encodeBatch(sent);
    batch[500] ^= 1;
    expect(() => decodeBatches(batch, [])).toThrow(/checksum/);
  });

  it.each([
    ["Snappy, with a copy of each kind", 2, "0e04616201020e06000f02000000", "ababababababab"],
    [
      "LZ4, with a stored block",
      3,
      "04224d186040820700000022616202001063010000806400000000",
      "ababababcd",
    ],
  ])("are decompressed from %s", (_, codec, hex, text) => {
    expect(Buffer.from(decompress(codec, Buffer.from(hex, "hex"))).toString()).toBe(text);
  });
});
