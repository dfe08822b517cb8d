import { Buffer } from "node:buffer";
import { rmSync } from "node:fs";
import * as Effect from "effect/Effect";
import { map } from "rxjs";
import { describe, expect, it } from "vitest";
import * as z from "zod";
import { MiB } from "../../../core/units.ts";
import * as effects from "../../../effect.ts";
import { createVolume, defineSource, fromItems, fromVolume, toVolume } from "../../../mod.ts";
import { openKafkaSource } from "../../../pipelines/kafka/open-endpoints.ts";
import { memoryDevice } from "../../../testing/mod.ts";
import { writesOf } from "../../../examples/kafka-to-volume.ts";
import { expectBytes } from "../../adapters/devices/contract.ts";
import { bytesOf } from "../../adapters/scratch.ts";
import { MemoryKafka } from "../../support/kafka/memory-kafka.ts";
import { DATA, folder } from "../volume/sets/folder.ts";

const inMemory = () =>
  createVolume({ members: [memoryDevice(8 * MiB)], design: "raid0", bytes: MiB, control: false });

describe("a volume in a pipeline", () => {
  it("is copied by its set file, and says that the target is degraded", async () => {
    const { filled, create, open, at, onWarning } = folder();
    await filled();
    await (await create(["x", "y"], { design: "raid1" }, "w.set")).close();
    rmSync(at("x"));
    const source = fromVolume({ set: at("v.set"), offset: 5, length: 900_000, chunkBytes: 70_001 });
    const report = await source.to(toVolume({ set: at("w.set"), offset: 9 })).run({ onWarning });
    expect(report.isDegraded).toBe(true);
    expectBytes(await (await open("w.set")).read(9, 900_000), DATA.subarray(5, 900_005));
  });

  it("takes writes in order, and fails at its end", async () => {
    const set = await inMemory();
    const items = ["abc", { offset: 1, bytes: bytesOf("XYZ") }, "d"];
    await fromItems(items).to(toVolume({ set })).run();
    expect(Buffer.from(await set.read(0, 4)).toString()).toBe("aXYd");
    await expect(fromItems([DATA, "!"]).to(toVolume({ set })).run()).rejects.toThrow(/within/);
    await expect(fromVolume({ set, length: "2MiB" }).items().next()).rejects.toThrow(/ends at/);
    await set.close();
  });

  it("has Kafka's offsets committed only after a flush, and never past a bad record", async () => {
    const [volume, kafka] = [await inMemory(), new MemoryKafka()];
    const record = (key: string, value: string) => ({
      timestamp: 0,
      key: bytesOf(key),
      value: bytesOf(value),
      headers: [],
    });
    kafka.create("t", 1);
    kafka.append("t", 0, [..."abcdefghijkl"].map((it, at) => record(`${at}`, `${it}?`)));
    const count = { written: 0, flushed: 0 };
    const [write, flush] = [volume.write.bind(volume), volume.flush.bind(volume)];
    volume.write = (...args) => write(...args).then(() => void count.written++);
    volume.flush = (written = count.written) => flush().then(() => void (count.flushed = written));
    const early: number[] = [];
    kafka.onCommit = (_, offset) => void (offset > count.flushed && early.push(offset));
    const options = { topics: ["t"], group: "g", untilEnd: true };
    const pipeline = defineSource(
      { name: "test", summary: "", options: z.object({}) },
      (_, context) => openKafkaSource(options, undefined, context, kafka.client()),
    )({}).pipe(map(writesOf)).to(toVolume({ set: volume, lingerMs: 5 }));

    await pipeline.run();
    expect(Buffer.from(await volume.read(0, 13)).toString()).toBe("abcdefghijkl?");
    kafka.append("t", 0, [record("x", "")]);
    await expect(pipeline.run()).rejects.toThrow(/Record 12/);
    expect([kafka.offsets.get("g t/0"), early]).toEqual([12, []]);
    await volume.close();
  });
});

describe("a volume in Effect", () => {
  it("is owned until its scope closes, and fails with tags", async () => {
    const { at, open } = folder();
    const program = Effect.gen(function* () {
      const options = { setFile: at("v.set"), members: [at("a")], design: "raid0", bytes: MiB };
      const volume = yield* effects.createVolume(options);
      yield* volume.write(0, DATA);
      yield* volume.trim(0, 10);
      const failures = [effects.openVolume(at("v.set")), volume.read(MiB, 1)].map(Effect.flip);
      return (yield* Effect.all(failures)).map((it) => it._tag);
    });
    expect(await Effect.runPromise(Effect.scoped(program))).toEqual(["SetRefused", "InvalidInput"]);
    expectBytes(await (await open()).read(0, MiB), DATA.slice().fill(0, 0, 10));
  });
});
