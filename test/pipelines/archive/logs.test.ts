import { Buffer } from "node:buffer";
import { mkdtemp, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { seededHost } from "../../../adapters/host.ts";
import { faultyMachine } from "../../../adapters/stores/faulty-store.ts";
import { createArchive, openArchive } from "../../../mod.ts";
import { setOf } from "../../../pipelines/archive/archive.ts";
import { logsIn } from "../../../pipelines/archive/logs/log-state.ts";
import { RangeBuilder, RangeParser } from "../../../pipelines/archive/logs/range.ts";
import { readLog } from "../../../pipelines/archive/logs/read-log.ts";
import { raiseFloors, writeRanges } from "../../../pipelines/archive/logs/write-log.ts";
import { recordsOf } from "./crashes.ts";

const MEMBERS = ["a", "b", "c", "d"];

async function setUp(seed = 1, cellBytes = 64) {
  const host = seededHost(seed);
  const machine = faultyMachine(seed, host.clock);
  const stores = (process) => MEMBERS.map((member) => machine.store(member, process));
  const options = () => ({ host: host.spawn(), onWarning() {} });
  const archive = await createArchive({ members: stores("main"), cellBytes, ...options() });
  const open = (process = "main") => openArchive(stores(process), options());
  return { host, machine, archive, open };
}

async function textsOf(archive, name) {
  return (await recordsOf(archive, name)).map((record) => Buffer.from(record).toString());
}

const numbered = (count, prefix = "r") =>
  Array.from({ length: count }, (_, at) => `${prefix}${at}`);
const objectsIn = (machine, folder) =>
  machine.member("a").names().filter((name) => name.startsWith(`${folder}/`));

describe("an append stream", () => {
  it("commits overlapping appends as one group, and survives any two members", async () => {
    const { archive, machine, open } = await setUp();
    const appender = archive.append("events");
    const records = ["", ...numbered(100)];
    await Promise.all(records.map((record) => appender.append(record)));
    expect(objectsIn(machine, "commits")).toHaveLength(1);
    expect(objectsIn(machine, "segments")).toEqual([]);

    machine.member("a").unplug();
    machine.member("c").unplug();
    expect(await textsOf(await open(), "events")).toEqual(records);
  });

  it("is folded into stripes by reclaim, and reads the same", async () => {
    const { archive, machine, open } = await setUp();
    const appender = archive.append("events");
    for (const record of numbered(40)) await appender.append(record);
    await archive.reclaim();
    expect(objectsIn(machine, "commits")).toEqual([]);
    expect(objectsIn(machine, "segments")).toHaveLength(1);
    expect((await setOf(archive).look()).catalog.hidden("/").map((it) => it.inline)).toEqual([
      undefined,
    ]);
    await appender.append("late");

    machine.member("a").unplug();
    machine.member("b").unplug();
    expect(await textsOf(await open(), "events")).toEqual([...numbered(40), "late"]);
  });

  it("is listed, read and restored like a file of its records", async () => {
    const { archive } = await setUp(1, 4096);
    const appender = archive.append("logs/app");
    const large = "x".repeat(300_000);
    for (const record of ["one\n", large, "two\n"]) await appender.append(record);
    expect(await archive.list("logs")).toMatchObject([
      { name: "logs/app", kind: "stream", bytes: 300_008 },
    ]);
    const part = await archive.read("logs/app", { offset: 300_002, length: 4 });
    expect(Buffer.from(part).toString()).toBe("xxtw");

    const target = await mkdtemp(join(tmpdir(), "stripeline-"));
    onTestFinished(() => rm(target, { recursive: true }));
    await archive.get(target);
    expect(await readFile(join(target, "logs/app"), "utf8") === `one\n${large}two\n`).toBe(true);
  });

  it("interleaves appenders in the order of their commits", async () => {
    const { archive, open, host } = await setUp();
    const appenders = [archive.append("s"), (await open("other")).append("s")];
    for (const [at, record] of numbered(9).entries()) {
      host.clock.advance(10);
      await appenders[at % 2].append(record);
    }
    expect(await textsOf(archive, "s")).toEqual(numbered(9));
    await archive.reclaim();
    expect(await textsOf(archive, "s")).toEqual(numbered(9));
  });

  it("does not share a name with a file", async () => {
    const { archive } = await setUp();
    await archive.write("file", "x");
    await archive.append("stream").append("x");
    await expect(archive.append("file").append("y")).rejects.toThrow('"file" is a file');
    await expect(archive.write("stream", "y")).rejects.toThrow('"stream" is a stream');
    await expect(archive.write("stream/below", "y")).rejects.toThrow('"stream" is a stream');
  });

  it("refuses all that follows a failed record", async () => {
    const { archive, machine } = await setUp();
    const appender = archive.append("s");
    await appender.append("kept");
    machine.fail({ code: "ENOSPC", member: "b", operation: "write", times: 1 });
    await expect(appender.append("failed")).rejects.toMatchObject({ code: "ENOSPC" });
    await expect(appender.append("after")).rejects.toMatchObject({ code: "ENOSPC" });
    await expect(appender.close()).rejects.toMatchObject({ code: "ENOSPC" });
    expect(await textsOf(archive, "s")).toEqual(["kept"]);
  });

  it("stays whole, and removed records stay away, while reclaims race", async () => {
    for (let seed = 0; seed < 15; seed++) {
      const { archive, machine, open } = await setUp(seed);
      const [kept, doomed] = [archive.append("kept"), archive.append("doomed")];
      for (const record of numbered(3)) {
        await Promise.all([kept.append(record), doomed.append(record)]);
      }
      const [first, second, reader] = [await open("1"), await open("2"), await open("3")];
      machine.interleave();
      const [seen] = await Promise.all([
        textsOf(reader, "kept"),
        first.reclaim(),
        second.reclaim(),
        archive.remove("doomed"),
        kept.append("r3"),
      ]);
      expect(seen, `seed ${seed}`).toEqual(numbered(Math.max(3, seen.length)));
      await archive.reclaim({ graceMs: 0 });
      expect(await textsOf(archive, "kept"), `seed ${seed}`).toEqual(numbered(4));
      expect(await archive.list()).toMatchObject([{ name: "kept", bytes: 8 }]);
    }
  });

  it("folds its own log before that grows long", async () => {
    const { archive, machine, host } = await setUp();
    const appender = archive.append("s");
    for (const record of numbered(700)) {
      host.clock.advance(10);
      await appender.append(record);
    }
    await appender.close();
    expect(objectsIn(machine, "commits").length).toBeLessThan(200);
    expect(await textsOf(archive, "s")).toEqual(numbered(700));
  });
});

function rangeOf(first, last, offsets, recordBytes = 1) {
  const builder = new RangeBuilder(first);
  for (const offset of offsets) {
    builder.add({ offset, timeMs: offset * 10, bytes: new Uint8Array(recordBytes).fill(offset) });
  }
  builder.skipTo(last + 1);
  return { log: "log", range: builder.finish() };
}

async function offsetsOf(set, query?) {
  const offsets = [];
  for await (const records of readLog(set, "log", query)) {
    for (const { offset, bytes } of records) offsets.push(bytes[0] === offset ? offset : NaN);
  }
  return offsets;
}

describe("a log", () => {
  it("parses records from pieces of any size", () => {
    const { bytes } = rangeOf(0, 9, [1, 4, 9], 50).range;
    for (const size of [1, 7, 20, 70, 500]) {
      const parser = new RangeParser();
      const records = [];
      for (let at = 0; at < bytes.length; at += size) {
        records.push(...parser.push(bytes.subarray(at, at + size)));
      }
      expect(records.map((it) => [it.offset, it.timeMs, it.bytes.length, it.bytes[49]]))
        .toEqual([[1, 10, 50, 1], [4, 40, 50, 4], [9, 90, 50, 9]]);
    }
  });

  it("gives each offset once from ranges that overlap, before and after merging", async () => {
    const { archive } = await setUp();
    const set = setOf(archive);
    await writeRanges(set, [rangeOf(0, 9, [0, 5, 9]), rangeOf(3, 6, [3, 4, 5, 6])]);
    await writeRanges(set, [rangeOf(10, 12, []), rangeOf(20, 21, [20, 21])]);
    expect(await offsetsOf(set)).toEqual([0, 3, 4, 5, 6, 9, 20, 21]);
    await archive.reclaim();
    expect(await offsetsOf(set)).toEqual([0, 3, 4, 5, 6, 9, 20, 21]);
    const { ranges } = logsIn(await set.look()).get("log");
    expect(ranges.map(({ range }) => [range.first, range.last])).toEqual([[0, 12], [20, 21]]);
  });

  it("reads only the ranges that a query touches", async () => {
    const { archive, machine } = await setUp();
    const set = setOf(archive);
    for (const first of [0, 3, 6]) {
      await writeRanges(set, [rangeOf(first, first + 2, [first, first + 1, first + 2])]);
    }
    for (const query of [{ fromOffset: 4, toOffset: 5 }, { fromTimeMs: 35, toTimeMs: 50 }]) {
      machine.resetCounts();
      expect(await offsetsOf(set, query)).toEqual([4, 5]);
      expect(machine.calls({ member: "a", operation: "read", name: /^segments/ })).toHaveLength(1);
    }
  });

  it("keeps its floor and its end, so that a late writer brings nothing back", async () => {
    const { archive } = await setUp();
    const set = setOf(archive);
    await writeRanges(set, [rangeOf(0, 3, [0, 1, 2, 3])]);
    await raiseFloors(set, new Map([["log", 4]]));
    await archive.reclaim();
    expect(logsIn(await set.look()).get("log")).toMatchObject({ floor: 4, next: 4, ranges: [] });
    expect((await archive.status()).storedBytes).toBe(0);
    await writeRanges(set, [rangeOf(0, 1, [0, 1]), rangeOf(2, 5, [2, 3, 4, 5])]);
    expect(await offsetsOf(set)).toEqual([4, 5]);
  });

  it("names the offsets that are lost, and can go on past them", async () => {
    const { archive, machine } = await setUp();
    const set = setOf(archive);
    await writeRanges(set, [rangeOf(0, 1, [0, 1])]);
    for (const member of ["a", "b", "c"]) {
      const control = machine.member(member);
      control.lose(control.names().find((name) => name.startsWith("segments/")));
    }
    await writeRanges(set, [rangeOf(2, 3, [2, 3])]);
    await expect(offsetsOf(set)).rejects.toThrow("Offsets 0 to 1");
    const lost = [];
    expect(await offsetsOf(set, { onLost: (error) => lost.push(error._tag) })).toEqual([2, 3]);
    expect(lost).toEqual(["DataLost"]);
  });
});
