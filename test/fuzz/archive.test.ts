/** Damage must never give wrong bytes. A forgery, with sound checksums, must never crash. */
import { Buffer } from "node:buffer";
import { deflateRawSync, inflateRawSync } from "node:zlib";
import { expect, it } from "vitest";
import { seededHost } from "../../adapters/host.ts";
import { type Random, seededRandom } from "../../adapters/seeded-random.ts";
import { memoryStore } from "../../adapters/stores/memory-store.ts";
import { createArchive, openArchive } from "../../mod.ts";
import { setOf } from "../../pipelines/archive/archive.ts";
import { frame, Unframer } from "../../pipelines/archive/format/frame.ts";
import { readObject, writeObject } from "../../pipelines/archive/whole-objects.ts";
import { RangeBuilder, RangeParser } from "../../pipelines/archive/logs/range.ts";
import { piecesOf, recordOf } from "../../pipelines/kafka/stored-record.ts";
import { ODD_MESSAGES } from "../support/kafka/records.ts";
import { hex, noise, upTo } from "../support/sweep.ts";
import { fuzzer, orRefused } from "./fuzz.ts";
import { mutateBytes, mutateJson, pick } from "./mutate.ts";

const fuzz = fuzzer();
const FILES = { "old": noise(700, 1), "tree/new": noise(300, 2) };
const RECORDS = upTo(4).map((it) => noise(10 * it, it));
const newStores = () => upTo(3).map((it) => memoryStore(`m${it}`));
const options = () => ({ host: seededHost(1), onWarning() {} });

/** Each member's objects: a checkpoint and commits, and a stream that is folded in part. */
async function sample() {
  const members = newStores();
  const archive = await createArchive({ members, code: "rs:2+1", cellBytes: 64, ...options() });
  for (const [half, [name, bytes]] of Object.entries(FILES).entries()) {
    await archive.write(name, bytes);
    const stream = archive.append("stream");
    await Promise.all(RECORDS.slice(2 * half, 2 * half + 2).map((it) => stream.append(it)));
    await stream.close();
    if (half === 0) await archive.reclaim();
  }
  const objects = await Promise.all(members.map(async (store) => {
    const names = ["label"];
    for (const folder of ["segments", "commits", "checkpoints"]) {
      names.push(...(await store.list(folder)).sort().map((it) => `${folder}/${it}`));
    }
    return new Map(await Promise.all(names.map(async (it) => [it, await readObject(store, it)])));
  }));
  return { set: setOf(archive).label.set, objects };
}

async function opened(objects: Map<string, Uint8Array>[]) {
  const members = newStores();
  for (const [at, store] of members.entries()) {
    await store.prepare();
    for (const [name, bytes] of objects[at]) await writeObject(store, { name, bytes, owner: "t" });
  }
  return openArchive(members, { ...options(), host: seededHost(2) });
}

async function recordsOf(archive, name = "stream") {
  const records = [];
  for await (const record of archive.records(name)) records.push(hex(record));
  return records;
}

/** Does all that a user might. Each step may be refused. */
async function use(archive) {
  for (const { name, kind } of await archive.list()) {
    if (kind === "stream") await orRefused(() => recordsOf(archive, name));
    await orRefused(() => archive.read(name));
  }
  for (const call of ["scrub", "repair", "reclaim"]) await orRefused(() => archive[call]());
  await archive.write("later", "text");
  expect(Buffer.from(await archive.read("later")).toString()).toBe("text");
}

function forged(stored: Uint8Array, place: string, change: (payload: Buffer) => Uint8Array) {
  return frame(change(Buffer.from(new Unframer(place).add(stored))), place);
}

fuzz("archive labels, segments and records, damaged", 10, async () => {
  const { objects } = await sample();
  return async (random: Random) => {
    const copies = objects.map((it) => new Map(it));
    const damaged = copies.slice(random(3));
    const index = random(objects[0].size);
    for (const copy of damaged) {
      const [name, bytes] = [...copy][index];
      copy.set(name, mutateBytes(bytes, random));
    }
    // One member's damage must not even be felt.
    const read = (work) => damaged.length > 1 ? orRefused(work) : work().catch(String);
    const archive = await opened(copies);
    for (const [name, bytes] of Object.entries(FILES)) {
      expect([hex(bytes), undefined]).toContain(await read(() => archive.read(name).then(hex)));
    }
    const records = await read(() => recordsOf(archive)) ?? [];
    const isWhole = damaged.length === 1 || (await archive.status()).health !== "lost";
    if (isWhole && records.length > 0) expect(records).toEqual(RECORDS.map(hex));
  };
});

fuzz("archive labels, forged", 10, async () => {
  const { objects } = await sample();
  return async (random) => {
    const copies = objects.map((it) => new Map(it));
    const state = random(2 ** 32);
    for (const copy of copies.slice(0, 1 + random(3))) {
      const change = (it) =>
        Buffer.from(JSON.stringify(mutateJson(JSON.parse(it), seededRandom(state))));
      copy.set("label", forged(copy.get("label"), "label", change));
    }
    const archive = await opened(copies);
    for (const [name, bytes] of Object.entries(FILES)) {
      expect([hex(bytes), undefined]).toContain(
        await orRefused(() => archive.read(name).then(hex)),
      );
    }
    await use(archive);
  };
});

fuzz("archive records, forged", 15, async () => {
  const { set, objects } = await sample();
  const names = [...objects[0].keys()].filter((it) => it.startsWith("c"));
  return async (random) => {
    const name = pick(names, random);
    const bytes = forged(objects[0].get(name), `${set}/${name}`, (payload) => {
      let lines = inflateRawSync(payload).toString().trim().split("\n").map((it) => JSON.parse(it));
      const line = lines.find((it) => it.inline);
      if (line && random(2)) {
        line.inline = mutateBytes(Buffer.from(line.inline, "base64"), random).toString("base64");
      } else lines = [mutateJson(lines, random)].flat();
      return deflateRawSync(lines.map((it) => `${JSON.stringify(it)}\n`).join(""));
    });
    await use(await opened(objects.map((it) => new Map(it).set(name, bytes))));
  };
});

it.each([
  ["an offset that is not whole", (range) => range.writeDoubleLE(0.5, 4)],
  ["an offset outside its range", (range) => range.writeDoubleLE(9, 4)],
  ["no time", (range) => range.writeDoubleLE(NaN, 12)],
  ["a length past its range", (range) => range.writeUInt32LE(999)],
])("a log record with %s is named as lost, and is not folded away", async (_, spoil) => {
  const { set, objects } = await sample();
  for (const name of [...objects[0].keys()].filter((it) => it.startsWith("commits"))) {
    const bytes = forged(
      objects[0].get(name),
      `${set}/${name}`,
      (payload) =>
        deflateRawSync(
          inflateRawSync(payload).toString().replace(/(?<="inline":")[^"]*/, (text) => {
            const range = Buffer.from(text, "base64");
            spoil(range);
            return range.toString("base64");
          }),
        ),
    );
    for (const member of objects) member.set(name, bytes);
  }
  const archive = await opened(objects);
  await archive.reclaim();
  await expect(recordsOf(archive)).rejects.toThrow(/Offsets 0 to 1 of .* cannot be recovered/);
});

fuzz("log records", 200, () => {
  const builder = new RangeBuilder(0);
  RECORDS.forEach((bytes, offset) => builder.add({ offset, timeMs: 5, bytes }));
  return (random) => {
    const bytes = mutateBytes(builder.finish().bytes, random);
    const [parser, cut] = [new RangeParser(), random(bytes.length)];
    const records = [bytes.subarray(0, cut), bytes.subarray(cut)].flatMap((it) => parser.push(it));
    expect(records).toEqual(new RangeParser().push(bytes));
  };
});

fuzz("stored Kafka records", 200, () => {
  const records = ODD_MESSAGES.slice(4).map((it, offset) => ({ ...it, offset }));
  const stored = new RangeParser().push(piecesOf({ records, first: 0, next: 3 }, 0)[0].bytes);
  return (random) => {
    const bytes = mutateBytes(pick(stored, random).bytes, random);
    const { key, value, headers } = recordOf({ offset: 0, timeMs: 0, bytes });
    // No field may have been cut short.
    const [again] = piecesOf({
      records: [{ offset: 0, timestamp: 0, key, value, headers }],
      first: 0,
      next: 1,
    }, 0);
    expect(new RangeParser().push(again.bytes)[0].bytes.length).toBe(bytes.length);
  };
});
