import { PassThrough, Readable } from "node:stream";
import { describe, expect, it } from "vitest";
import { type ByteSource, readerOf } from "../../adapters/byte-readers.ts";
import { bytesOf, drain } from "./scratch.ts";

const chunks = () => ["", "hé", "", "llo"].map(bytesOf);

async function* reusingItsBuffer() {
  const buffer = new Uint8Array(3);
  for (const text of ["hé", "llo"]) yield (buffer.set(bytesOf(text)), buffer);
}

describe("readerOf", () => {
  it.each<[string, () => ByteSource]>([
    ["text", () => "héllo"],
    ["bytes", () => bytesOf("héllo")],
    ["an array", chunks],
    ["a generator that reuses its buffer", reusingItsBuffer],
    ["a Node stream", () => Readable.from(chunks())],
    ["a Web stream", () => new Blob(["hé", "llo"]).stream()],
  ])("reads %s", async (_, source) => {
    expect(String(await drain(readerOf(source()), 2))).toBe("héllo");
  });

  it("refuses what is not bytes", async () => {
    expect(() => readerOf(null as never)).toThrow("got null");
    await expect(drain(readerOf(Readable.from(["text"])))).rejects
      .toMatchObject({ _tag: "InvalidInput", message: "A chunk must be a Uint8Array, got string" });
  });

  it("never takes a failure for the end, even one before the first read", async () => {
    const [stream, cause] = [new PassThrough(), new Error("broken")];
    const reader = readerOf(stream);
    await new Promise((resolve) => stream.destroy(cause).on("close", resolve));
    await expect(reader.read(new Uint8Array(1))).rejects.toMatchObject({ _tag: "IoFailed", cause });
    expect(() => reader.read(new Uint8Array(1))).toThrow("broken");
  });

  it("cancels its source, even under a waiting read", async () => {
    let isCancelled = false;
    const node = new PassThrough();
    for (const source of [node, new ReadableStream({ cancel: () => void (isCancelled = true) })]) {
      const reader = readerOf(source);
      const reading = reader.read(new Uint8Array(1));
      reader.close();
      await expect(reading).rejects.toMatchObject({ _tag: "IoFailed" });
    }
    const generator = reusingItsBuffer();
    readerOf(generator).close();
    expect([node.destroyed, isCancelled, (await generator.next()).done]).toEqual([
      true,
      true,
      true,
    ]);
  });
});
