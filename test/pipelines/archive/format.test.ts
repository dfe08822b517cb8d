/** A second reader, written from docs/format.md alone and sharing no code with the first. */
import { Buffer } from "node:buffer";
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { inflateRawSync } from "node:zlib";
import { expect, it, onTestFinished } from "vitest";
import { createArchive } from "../../../mod.ts";
import { runIngest } from "../../../pipelines/kafka/ingest.ts";
import { MemoryKafka } from "../../support/kafka/memory-kafka.ts";

function crc(...parts) {
  let state = ~0;
  for (const byte of Buffer.concat(parts.map((part) => Buffer.from(part)))) {
    state ^= byte;
    for (let bit = 0; bit < 8; bit++) state = state >>> 1 ^ (state & 1 ? 0x82f63b78 : 0);
  }
  return ~state >>> 0;
}

function payloadOf(path, place) {
  const stored = readFileSync(path);
  const bodies = [];
  for (let at = 0; at < stored.length; at += 512) {
    expect(stored.readUInt32LE(at)).toBe(crc(place, stored.subarray(at + 4, at + 512)));
    bodies[stored.readUInt32LE(at + 4)] = stored.subarray(at + 12, at + 512);
  }
  return Buffer.concat(bodies).subarray(0, stored.readUInt32LE(8));
}

function segmentOf(members, { set, cellBytes }, dataCells, { id, bytes }) {
  const cells = [];
  for (let stripe = 0; stripe * dataCells * cellBytes < bytes; stripe++) {
    const left = bytes - stripe * dataCells * cellBytes;
    const size = Math.min(cellBytes, Math.ceil(left / dataCells / 64) * 64);
    for (let column = 0; column < dataCells; column++) {
      const shard = readFileSync(join(members[column], "segments", `${id}.${column}`));
      const start = stripe * (cellBytes + 4);
      const cell = shard.subarray(start, start + size);
      const number = BigInt(stripe * members.length + column);
      const mask = Number((BigInt(crc(`${set}/${id}`)) + number * 0x9e3779b1n) % 2n ** 32n);
      expect(shard.readUInt32LE(start + size)).toBe((crc(cell) ^ mask) >>> 0);
      cells.push(cell);
    }
  }
  return Buffer.concat(cells);
}

function readArchive(members) {
  const label = JSON.parse(payloadOf(join(members[0], "label"), "label").toString());
  const dataCells = Number(/^rs:(\d+)\+/.exec(label.code)[1]);
  const winners = new Map();
  for (const folder of ["checkpoints", "commits"]) {
    const path = join(members[0], folder);
    for (const id of existsSync(path) ? readdirSync(path) : []) {
      const text = inflateRawSync(payloadOf(join(path, id), `${label.set}/${folder}/${id}`));
      const [header, ...entries] = text.toString().trim().split("\n").map((it) => JSON.parse(it));
      const segments = [...header.segments, ...header.checkpoint?.kept ?? []]
        .map((segment) => segmentOf(members, label, dataCells, segment));
      for (const { name, kind, origin = id, extents = [], inline = "" } of entries) {
        const parts = extents.map(([at, from, length]) =>
          segments[at].subarray(from, from + length)
        );
        const bytes = Buffer.concat([...parts, Buffer.from(inline, "base64")]);
        if (origin >= (winners.get(name)?.origin ?? "")) winners.set(name, { origin, kind, bytes });
      }
    }
  }
  return [...winners].filter(([, { kind }]) => kind !== "removed");
}

function recordsOf(bytes) {
  const records = [];
  for (let at = 0, end; at < bytes.length; at = end) {
    end = at + 20 + bytes.readUInt32LE(at);
    records.push([bytes.readDoubleLE(at + 4), bytes.toString("utf8", at + 20, end)]);
  }
  return records;
}

it("can be read by another program from its description", async () => {
  const home = mkdtempSync(join(tmpdir(), "stripeline-"));
  onTestFinished(() => rmSync(home, { recursive: true }));
  const members = ["a", "b", "c", "d", "e"].map((name) => join(home, name));
  const archive = await createArchive({ members, cellBytes: 128 });
  const long = Array.from({ length: 500 }, (_, at) => at).join();
  const appender = archive.append("events");
  await archive.write("long", long);
  await archive.write("replaced", "old");
  await appender.append("folded");
  await archive.reclaim();
  await archive.write("replaced", "new");
  await archive.write("removed", "gone");
  await archive.remove("removed");
  await archive.write("empty", "");
  await appender.append("inline");
  const kafka = new MemoryKafka();
  kafka.create("t", 1);
  const headers = [{ key: "a", value: Buffer.of() }];
  kafka.append("t", 0, [{ timestamp: 7, key: null, value: Buffer.from("hi"), headers }]);
  await runIngest(archive, { topics: ["t"], untilEnd: true }, { kafka: kafka.client("main") });

  const found = readArchive(members);
  const files = found.filter(([, { kind }]) => kind === "file");
  expect(Object.fromEntries(files.map(([name, { bytes }]) => [name, bytes.toString()])))
    .toEqual({ long, replaced: "new", empty: "" });
  const ranges = found.filter(([name]) => name.startsWith("/stream/events/"));
  expect(ranges.flatMap(([, { bytes }]) => recordsOf(bytes))).toEqual([[0, "folded"], [
    1,
    "inline",
  ]]);
  const [, { bytes }] = found.find(([name]) => /^\/kafka\/t\/[^/]+\/[^/]+\/0\/0-0\./.test(name));
  expect([bytes.readUInt32LE(0), bytes.readDoubleLE(12), bytes.toString("hex", 20)])
    .toEqual([20, 7, "00 ffffffff 02000000 6869 01000000 61 00000000".replaceAll(" ", "")]);
});
