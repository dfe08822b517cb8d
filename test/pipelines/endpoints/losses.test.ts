import { Buffer } from "node:buffer";
import { readdirSync, readFileSync, rmSync } from "node:fs";
import { PassThrough } from "node:stream";
import { gzipSync } from "node:zlib";
import { map, Subject, take, tap } from "rxjs";
import { describe, expect, it } from "vitest";
import * as z from "zod";
import * as s from "../../../mod.ts";
import { checkArchiveDesign } from "../../../pipelines/graphs/archive-design.ts";
import { memoryStore } from "../../../testing/mod.ts";
import { scratch, shell } from "../../adapters/scratch.ts";

const quiet = { onWarning() {} };
const inMemory = (design?: s.Design): Promise<s.Archive> =>
  s.createArchive({ members: ["a", "b", "c"].map((it) => memoryStore(it)), design });

function tree(commands: string): string {
  const at = scratch();
  shell(at, `mkdir in; cd in; ${commands}`);
  return at;
}

describe("a program's own source", () => {
  it("is heard from the call of run, and what it had pushed outlasts a stop", async () => {
    const [subject, stop, heard] = [new Subject<number>(), new AbortController(), [] as number[]];
    const done = s.fromItems(subject).to(s.toMemory(heard)).run({ stop: stop.signal });
    for (let at = 0; at < 500; at++) subject.next(at);
    stop.abort();
    subject.next(-1);
    await done;
    expect(heard).toEqual([...Array(500).keys()]);
  });

  it("is refused once it is spent, and does not empty the first run's file", async () => {
    const path = `${scratch()}/out`;
    const pipeline = s.fromItems(["whole"].values()).to(s.toFile(path));
    await pipeline.run();
    await expect(pipeline.run()).rejects.toThrow("only once");
    expect(readFileSync(path, "utf8")).toBe("whole");
  });
});

describe("a program's own sink", () => {
  it("fails the run if its stream is destroyed while full", async () => {
    const stream = new PassThrough({ highWaterMark: 1 });
    stream.once("readable", () => setTimeout(() => stream.destroy()));
    await expect(s.fromItems(["aa", "bb", "cc"]).to(s.toStream<string>(stream)).run()).rejects
      .toMatchObject({ _tag: "IoFailed" });
  });

  it("cannot hide a failure by stalling, and is closed only when it gives up", async () => {
    let [giveUp, onClosed, isClosed] = [() => {}, () => {}, false];
    const closed = new Promise<void>((resolve) => onClosed = resolve).then(() => isClosed = true);
    const stalled = s.defineSink(
      { name: "stalled", summary: "", options: z.object({}) },
      (_, run) => {
        run.defer(onClosed);
        return { write: (_: number) => new Promise<void>((resolve) => giveUp = resolve) };
      },
    );
    const failing = s.toFunction<number>(() => Promise.reject(new Error("Full")));
    await expect(s.fromItems([1]).to(s.fanOut(stalled(), failing)).run({ ...quiet, graceMs: 1 }))
      .rejects.toThrow("Full");
    expect(isClosed).toBe(false);
    giveUp();
    await closed;
  });

  it("may keep stripes whose memory is reused", async () => {
    const codec = s.codecResource("codec", { code: "xor:1+1" });
    const buffers = s.bufferPool("buffers", { codec });
    const chunks = Array.from({ length: 8 }, (_, at) => new Uint8Array(1 << 20).fill(at));
    const kept: s.Stripe[] = [];
    const stream = new PassThrough({ objectMode: true, highWaterMark: 1000 });
    await s.fromItems(chunks).pipe(s.aggregateStripe({ codec, buffers }))
      .to(s.fanOut<s.Stripe, s.EndOfPipeline>(
        s.toMemory(kept),
        s.flow(map((it: s.Stripe) => it.cells[0]), s.toStream<Uint8Array>(stream)),
      )).run({ inFlight: { items: 1 } });
    for (const cells of [kept.map((it) => it.cells[0]), await stream.toArray()]) {
      expect(Buffer.compare(Buffer.concat(cells), Buffer.concat(chunks))).toBe(0);
    }
  });
});

describe("an arm that ends early", () => {
  it("leaves the other arms all their items", async () => {
    const at = tree("seq 100000 > a; seq 100000 > b");
    await s.fromFiles(`${at}/in`).pipe(s.contents())
      .to(s.fanOut(s.flow(s.lines(), take(1), s.toFile(`${at}/head`)), s.toFile(`${at}/all`)))
      .run();
    expect(shell(at, "cat in/a in/b | cmp - all && cat head")).toBe("1\n");
  });
});

describe("files that come to the same name", () => {
  it.each([
    ["two files", "echo 1 > x; echo 2 > y", "x"],
    ["a file and a tree", "echo 1 > x; mkdir y; echo 2 > y/z", "x"],
    ["a file and one below it", "echo 1 > x; echo 2 > y", "x/y"],
  ])("do not replace each other: %s", async (_, commands, name) => {
    const [at, archive] = [tree(commands), await inMemory()];
    const files = s.fromDirectory(`${at}/in`)
      .pipe(
        map((it) => ({ ...it, name: it.name.replace(/^y/, name) })),
        s.gzipFiles(),
        s.gunzipFiles(),
      );
    for (const sink of [s.toDirectory(`${at}/out`), s.toArchive(archive)]) {
      await expect(files.to(sink).run()).rejects.toMatchObject({ _tag: "Incomplete" });
    }
    expect(readFileSync(`${at}/out/x`, "utf8") + Buffer.from(await archive.read("x"))).toBe(
      "1\n1\n",
    );
  });
});

describe("a pipeline that writes where it reads", () => {
  it("fails if that leaves it nothing", async () => {
    const path = `${tree("echo 1 > x")}/in`;
    await expect(s.fromDirectory(path).to(s.toDirectory(path)).run()).rejects
      .toThrow("this pipeline writes to it");
  });

  it("does not read its own draft", async () => {
    const at = tree("echo 1 > x");
    const names = s.fromDirectory(`${at}/in`).pipe(map((it) => `${it.name}\n`));
    await names.to(s.toFile(`${at}/in/list`)).run();
    expect(readFileSync(`${at}/in/list`, "utf8")).toBe("x\n");
  });
});

describe("steps that would undo each other's work", () => {
  it("are refused: two sinks of one file, however it is spelt", async () => {
    const [at, set] = [tree("echo old > x; ln -s . here"), await inMemory()];
    const codec = s.createCodec("xor:2+1");
    const shards = () =>
      s.flow(
        s.aggregateStripe<Uint8Array>({ codec }),
        s.encode({ codec }),
        s.toShards({ directory: at, codec }),
      );
    for (
      const sinks of [
        [s.toFile(`${at}/in/new`), s.toFile(`${at}/in/here/new`)],
        [s.toFile(`${at}/in/x`), s.toFile({ path: `${at}/in/x`, append: true })],
        [s.toArchiveFile({ set, name: "x" }), s.toArchiveFile({ set, name: "x" })],
        [shards(), shards()],
      ]
    ) {
      await expect(s.fromItems([Uint8Array.of(1)]).to(s.fanOut(...sinks)).run()).rejects
        .toThrow("Two sinks write");
    }
    expect([shell(at, "ls -A . in; cat in/x"), await set.list()])
      .toEqual([".:\nin\n\nin:\nhere\nx\nold\n", []]);
  });

  it("are refused: appending to what is read, though it may be replaced", async () => {
    const path = `${tree("echo 1 > x")}/in/x`;
    await expect(s.fromFile(path).to(s.toFile({ path, append: true })).run()).rejects
      .toThrow("never end");
    await s.fromFile(path).pipe(map((it) => `${it}2`)).to(s.toFile(path)).run();
    expect(readFileSync(path, "utf8")).toBe("1\n2");
  });
});

describe("a stream that is not whole", () => {
  it("takes no name if one of its files has failed", async () => {
    const [at, set] = [tree("echo 1 > x; echo 2 > y"), await inMemory()];
    const codec = s.createCodec("rs:2+1");
    const run = s.fromDirectory(`${at}/in`).pipe(s.rename({ from: "x", to: "../x" }), s.contents())
      .to(s.fanOut<Uint8Array, s.EndOfPipeline>(
        s.toFile(`${at}/out/all`),
        s.toArchiveFile({ set, name: "all" }),
        s.flow(
          s.aggregateStripe({ codec }),
          s.encode({ codec }),
          s.toShards({ directory: `${at}/out`, codec }),
        ),
      )).run(quiet);
    await expect(run).rejects.toMatchObject({ _tag: "Incomplete" });
    expect([readdirSync(`${at}/out`), await set.list()]).toEqual([["all.partial"], []]);
  });

  it("is stopped cleanly within gzip data, gives no half line, and says so", async () => {
    const [path, stop, warnings] = [`${scratch()}/out`, new AbortController(), [] as string[]];
    const packed = gzipSync("one\ntwo\n", { level: 0 });
    const cut = packed.indexOf("wo");
    await s.fromItems([packed.subarray(0, cut), packed.subarray(cut)])
      .pipe(tap(() => stop.abort()), s.gunzip(), s.lines()).to(s.toFile(path))
      .run({ stop: stop.signal, onWarning: (it) => warnings.push(it) });
    expect(readFileSync(path, "utf8")).toBe("one\n");
    expect(warnings.join()).toMatch(/1 B of a line.*only what came before the stop/);
  });
});

describe("records", () => {
  it("are reported as degraded when a member is away", async () => {
    const at = scratch();
    const members = ["a", "b", "c", "d"].map((it) => `${at}/${it}`);
    const set = await s.createArchive({ members, ...quiet });
    rmSync(members[0], { recursive: true });
    const report = await s.fromItems(["x"]).to(s.toRecords({ set, name: "log" })).run();
    expect(report.isDegraded).toBe(true);
  });

  it.each(["append", "scrub"])("need a design whose %s flow does its work", async (name) => {
    const printed = s.printDesign(s.archiveDesign);
    const design = s.loadDesign(
      { ...printed, flows: { ...printed.flows, [name]: [] } },
      s.registry,
    );
    expect(() => checkArchiveDesign(design)).toThrow("cannot do its work");
    if (name === "append") {
      await expect(inMemory(design).then((it) => it.append("x"))).rejects.toThrow("$log");
    }
  });
});
