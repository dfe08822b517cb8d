import { describe, expect, it } from "vitest";
import { createCodec } from "../../coding/codec.ts";
import { aggregateStripe, type StripeInput } from "../../operators/aggregate-stripe.ts";
import { batch } from "../../operators/batch.ts";
import { commit } from "../../operators/commit.ts";
import type { PackedStripe } from "../../operators/packer.ts";
import { endsSegment } from "../../operators/policies.ts";
import { writeShards } from "../../operators/write-shards.ts";
import { collect, quiet, requests } from "../support/flows.ts";

/** Stores one write of two segments, with the step `failing` failing. Gives the steps that ended. */
async function store(failing?: string): Promise<{ steps: string[]; errors: unknown[] }> {
  const steps: string[] = [];
  async function step(name: string): Promise<void> {
    await quiet();
    if (name === failing) throw name;
    steps.push(name);
  }
  const { source, errors } = requests([new Uint8Array(200)]);
  await collect(source.pipe(
    aggregateStripe({ codec: createCodec("xor:2+1"), cellBytes: 64, segmentBytes: 128 }),
    batch({ until: endsSegment() }),
    writeShards({
      to: {
        append: ([it]) => step(`append ${it.segment}`),
        publish: (it) => step(`publish ${it}`),
      },
    }),
    commit({
      to: { commit: async (it: PackedStripe<StripeInput>) => it.pack && await step("commit") },
    }),
  ));
  return { steps, errors: [...errors.values()] };
}

describe("writeShards and commit", () => {
  it("commit a write once all its segments are durable", async () => {
    expect(await store()).toEqual({
      steps: ["append 0", "publish 0", "append 1", "publish 1", "commit"],
      errors: [undefined],
    });
  });

  it.each(["append 0", "publish 0", "append 1", "publish 1", "commit"])(
    "fail the write and commit nothing if %s fails",
    async (failing) => {
      const { steps, errors } = await store(failing);
      expect(errors).toEqual([failing]);
      expect(steps).not.toContain("commit");
    },
  );
});
