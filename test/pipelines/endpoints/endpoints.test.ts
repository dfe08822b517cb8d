import { Buffer } from "node:buffer";
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { PassThrough, Readable } from "node:stream";
import { gunzipSync, gzipSync } from "node:zlib";
import { range, tap } from "rxjs";
import { describe, expect, it } from "vitest";
import * as z from "zod";
import * as s from "../../../mod.ts";
import { scratch, shell } from "../../adapters/scratch.ts";

const quiet = { onWarning() {} };
const noise = (bytes: number): Buffer =>
  Buffer.from(
    Uint32Array.from({ length: bytes / 4 }, (_, at) => Math.imul(at, at + 0x9e3779b1)).buffer,
  );

async function collect<T>(source: s.Source<T>): Promise<T[]> {
  const items: T[] = [];
  await source.to(s.toMemory(items)).run(quiet);
  return items;
}
const bytesOf = async (source: s.Source<Uint8Array>): Promise<Buffer> =>
  Buffer.concat(await collect(source));
const namesOf = (source: s.Source<s.TreeItem>): Promise<string[]> =>
  collect(source).then((all) => all.map((it) => it.name));

function tree(): string {
  const at = scratch();
  shell(
    at,
    "mkdir -p in/docs/old; cd in; echo a > a.txt; echo b > docs/b.txt; : > docs/old/c.log; ln -s a.txt link; chmod 600 a.txt",
  );
  writeFileSync(`${at}/in/big.bin`, noise(1_500_000));
  return at;
}

async function archiveIn(at: string): Promise<string> {
  const members = ["m0", "m1", "m2"].map((it) => `${at}/${it}`);
  await s.createArchive({ members, code: "xor:2+1", setFile: `${at}/set` });
  return `${at}/set`;
}

/** A source of text that stops its run after the first item. */
function stopping(): [s.Source<string>, s.RunOptions] {
  const stop = new AbortController();
  return [s.fromItems(["new", "er"]).pipe(tap(() => stop.abort())), {
    ...quiet,
    stop: stop.signal,
  }];
}

describe("a program's own objects", () => {
  it.each<[string, () => Parameters<typeof s.fromItems<number>>[0]]>([
    ["a set", () => new Set([0, 1, 2])],
    ["an async generator", () =>
      async function* () {
        yield* [0, 1, 2];
      }],
    ["an Observable", () => range(3)],
    ["a Node stream", () => Readable.from([0, 1, 2])],
    ["a Web stream", () => Readable.toWeb(Readable.from([0, 1, 2])) as ReadableStream<number>],
  ])("give items: %s", async (_, input) => {
    expect(await collect(s.fromItems(input()))).toEqual([0, 1, 2]);
  });

  it("take items, and are ended", async () => {
    const [node, web] = [new PassThrough(), new TextEncoderStream()];
    const texts = Promise.all([
      node.toArray().then((it) => it.join("")),
      new Response(web.readable).text(),
    ]);
    await s.fromItems(["a", "b"]).to(s.fanOut(s.toStream<string>(node), s.toStream(web.writable)))
      .run();
    expect(await texts).toEqual(["ab", "ab"]);
  });
});

describe("files", () => {
  it("go through gzip and an archive, and come back the same without one member", async () => {
    const at = tree();
    const set = await archiveIn(at);
    await s.fromDirectory(`${at}/in`).pipe(s.gzipFiles({ level: 1 })).to(
      s.fanOut(s.toArchive(set), s.toDirectory(`${at}/gz`)),
    ).run();
    rmSync(`${at}/m1`, { recursive: true });
    await s.fromArchive(set).pipe(s.gunzipFiles()).to(s.toDirectory(`${at}/out`)).run(quiet);
    expect(
      shell(
        at,
        "diff -r in out; gzip -dc gz/big.bin.gz | cmp - in/big.bin; stat -c %a out/a.txt; readlink out/link",
      ),
    ).toBe("600\na.txt\n");
  });

  it("are named as lost, and the rest restored", async () => {
    const at = tree();
    const set = await archiveIn(at);
    await s.fromDirectory(`${at}/in`).to(s.toArchive(set)).run();
    shell(at, "for f in $(find m0 m1 -type f -size +100k); do : > $f; done");
    const { failures }: s.Incomplete = await s.fromArchive(set).to(s.toDirectory(`${at}/out`)).run(
      quiet,
    ).catch((it) => it);
    expect(failures.map((it) => `${it.name} ${it.error._tag}`)).toContain("big.bin DataLost");
    expect([existsSync(`${at}/out/big.bin`), existsSync(`${at}/out/docs/old/c.log`)]).toEqual([
      false,
      true,
    ]);
  });

  it("may change their kind between backups, but never bury a tree by accident", async () => {
    const at = tree();
    const set = await archiveIn(at);
    const backup = s.fromFiles(`${at}/in`).to(s.toArchive(set));
    await backup.run();
    shell(at, "cd in; rm -r docs a.txt; echo > docs; mkdir a.txt; echo > a.txt/in");
    await backup.run();
    expect(await namesOf(s.fromArchive({ set, names: ["in/docs", "in/a.txt"] })))
      .toEqual(["in/a.txt", "in/a.txt/in", "in/docs"]);
    await expect(s.fromFiles(`${at}/in/a.txt/in`).to(s.toArchive(set)).run()).rejects.toThrow(
      "is a directory",
    );
  });

  it("are not taken from where the pipeline writes", async () => {
    const at = tree();
    await s.fromDirectory(`${at}/in`).to(s.toDirectory(`${at}/in/docs/old`)).run(quiet);
    expect(readdirSync(`${at}/in/docs/old/docs`)).toEqual(["b.txt"]);
  });

  it("are chosen by glob and renamed", async () => {
    const at = tree();
    writeFileSync(`${at}/in/docs/new\nline.txt`, "");
    const all = s.fromDirectory(`${at}/in`);
    expect(await namesOf(all.pipe(s.select({ glob: "*.txt" })))).toEqual([
      "a.txt",
      "docs/b.txt",
      "docs/new\nline.txt",
    ]);
    expect(await namesOf(all.pipe(s.select({ glob: "/*.txt" })))).toEqual(["a.txt"]);
    expect(
      await namesOf(
        all.pipe(
          s.select({ glob: "docs/", exclude: ["old", "new*"] }),
          s.rename({ from: "(\\w)\\.txt", to: "$1.md", prefix: "v1/" }),
        ),
      ),
    )
      .toEqual(["v1/docs", "v1/docs/b.md"]);
    await expect(namesOf(all.pipe(s.rename({ from: ".*\\.txt", to: "same" })))).rejects.toThrow(
      "would replace",
    );
    await expect(namesOf(all.pipe(s.rename({ prefix: "../" })))).rejects.toThrow('without ".."');
  });

  it("that cannot be read fail alone in an archive, and end a stream that would have a hole", async () => {
    const at = tree();
    const set = await archiveIn(at);
    writeFileSync(`${at}/in/bad.gz`, "no gzip");
    const files = s.fromDirectory(`${at}/in`).pipe(s.gunzipFiles());
    await expect(files.to(s.toArchive(set)).run()).rejects.toMatchObject({
      failures: [{ name: "bad.gz" }],
    });
    expect(await namesOf(s.fromArchive({ set, names: "big.bin" }))).toEqual(["big.bin"]);
    await expect(files.pipe(s.contents()).to(s.toFile(`${at}/all`)).run()).rejects.toThrow(
      "not valid",
    );
    expect(readdirSync(at).sort()).toEqual(["in", "m0", "m1", "m2", "set"]);
  });
});

describe("an open archive", () => {
  it("is refused by every source and sink once it is closed", async () => {
    const at = tree();
    const set = await s.openArchive(await archiveIn(at));
    await set.write("x", "x");
    await set.close();
    for (
      const pipeline of [
        s.fromFiles(`${at}/in`).to(s.toArchive({ set })),
        s.fromItems(["y"]).to(s.toArchiveFile({ set, name: "y" })),
        s.fromItems(["y"]).to(s.toRecords({ set, name: "y" })),
        s.fromItems<s.KafkaChunk>([]).to(s.toArchivedTopics({ set })),
        s.fromArchive({ set }).to(s.discard()),
        s.fromArchiveFile({ set, name: "x" }).to(s.discard()),
      ]
    ) await expect(pipeline.run()).rejects.toThrow("The archive is closed");
    await expect(s.listTopics(set)).rejects.toThrow("The archive is closed");
    expect(await namesOf(s.fromArchive(`${at}/set`))).toEqual(["x"]);
  });

  it("takes no more files once it is closed under a run", async () => {
    const at = tree();
    const set = await s.openArchive(await archiveIn(at));
    const pipeline = s.fromFiles(`${at}/in`).pipe(tap(() => set.close())).to(s.toArchive({ set }));
    await expect(pipeline.run()).rejects.toThrow("The archive is closed");
    expect(await namesOf(s.fromArchive(`${at}/set`))).toEqual([]);
  });

  it("refuses a design, which it could not use", async () => {
    const set = await s.openArchive(await archiveIn(scratch()));
    await expect(namesOf(s.fromArchive({ set, design: "mine.json" })))
      .rejects.toThrow("Give the design to openArchive");
  });
});

describe("streams of bytes", () => {
  it.each([0, 4, 600_000])("of %i go through gzip and gunzip as zlib has them", async (size) => {
    const bytes = noise(size);
    const packed = await bytesOf(
      s.fromItems([bytes.subarray(0, 3), bytes.subarray(3)]).pipe(s.gzip()),
    );
    expect(Buffer.compare(gunzipSync(packed), bytes)).toBe(0);
    const twice = await bytesOf(
      s.fromItems([gzipSync(bytes), packed.subarray(0, 9), packed.subarray(9)]).pipe(s.gunzip()),
    );
    expect(Buffer.compare(twice, Buffer.concat([bytes, bytes]))).toBe(0);
    await expect(bytesOf(s.fromItems([packed.subarray(0, -2)]).pipe(s.gunzip()))).rejects.toThrow(
      "gzip",
    );
  });

  it("leave no output if their source is missing", async () => {
    const at = scratch();
    await expect(s.fromFile(`${at}/none`).to(s.toFile(`${at}/new/out`)).run()).rejects
      .toMatchObject({ _tag: "NotFound" });
    expect(readdirSync(at)).toEqual([]);
  });

  it("that are stopped never replace a whole version", async () => {
    const at = scratch();
    const file = { set: await archiveIn(at), name: "a" };
    const sink = s.fanOut(s.toFile(`${at}/a`), s.toArchiveFile(file));
    await s.fromItems(["o", "ld"]).to(sink).run();
    const [source, options] = stopping();
    await source.to(sink).run(options);
    expect(shell(at, "cat a a.partial") + await bytesOf(s.fromArchiveFile(file))).toBe("oldnewold");
  });

  it("are cut into lines and kept as records", async () => {
    const stream = { set: await archiveIn(scratch()), name: "log" };
    await s.fromItems(["a\nb", "c", "\n\nd"].map((it) => Buffer.from(it))).pipe(s.lines()).to(
      s.toRecords(stream),
    ).run();
    expect((await collect(s.fromRecords(stream))).map((it) => Buffer.from(it).toString())).toEqual([
      "a\n",
      "bc\n",
      "\n",
      "d",
    ]);
  });

  it("are acknowledged only by a file that is appended to", async () => {
    const path = `${scratch()}/log.gz`;
    const seen: string[] = [];
    const source = s.defineSource(
      { name: "topic", summary: "", options: z.strictObject({}) },
      () => ({
        items: ["a", "b"],
        onSettled(item: string, failure: unknown) {
          const stored = gunzipSync(readFileSync(path), { finishFlush: 2 }).toString();
          seen.push(`${item} ${!failure && stored.includes(item)}`);
        },
      }),
    )().pipe(s.gzip());
    await expect(source.to(s.toFile(path)).run()).rejects.toThrow("append: true");
    await source.to(s.toFile({ path, append: true })).run();
    expect(seen).toEqual(["a true", "b true"]);
  });

  it.each([["rs:4+2", 300_004], ["rdp:5", 100_000], ["rs:4+2", 0]])(
    "come back from %s shards (%i bytes), or are named as lost",
    async (code, size) => {
      const [directory, bytes] = [scratch(), noise(size)];
      const codec = s.codecResource("codec", { code });
      const encode = s.fromItems([bytes]).pipe(
        s.aggregateStripe({ codec, cellBytes: 4096 }),
        s.encode({ codec }),
      ).to(s.toShards({ directory, codec }));
      const decoded = s.fromShards({ directory, codec }).pipe(
        s.reconstruct({ codec }),
        s.payload({ codec }),
      );
      await encode.run();
      await expect(encode.run()).rejects.toThrow("exists");
      shell(
        directory,
        "rm shard.0; mv shard.3 shard.9; printf rot | dd of=shard.1 bs=1 seek=2000 conv=notrunc 2>&1",
      );
      expect(Buffer.compare(await bytesOf(decoded), bytes)).toBe(0);
      shell(directory, "truncate -s 515 shard.[1-5] shard.9");
      await expect(bytesOf(decoded)).rejects.toMatchObject({ _tag: "DataLost" });
    },
  );
});
