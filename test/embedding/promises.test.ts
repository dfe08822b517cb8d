/** What a program that knows only promises relies on. */
import { describe, expect, it } from "vitest";
import { type Archive, createArchive } from "../../mod.ts";
import { faultyMachine } from "../../testing/mod.ts";
import { bytesOf, scratch } from "../adapters/scratch.ts";

async function filled() {
  const machine = faultyMachine(1);
  const members = ["a", "b", "c"].map((name) => machine.store(name));
  const archive = await createArchive({ members });
  await archive.write("x", "old");
  await archive.append("log").append("first");
  return { machine, archive };
}

async function drain(items: AsyncIterable<unknown>): Promise<void> {
  for await (const _ of items);
}

describe("an archive", () => {
  it("finishes its calls at the end of `await using`, and then refuses more", async () => {
    const { archive } = await filled();
    const done: string[] = [];
    {
      await using held = archive;
      held.write("y", "new").then(() => done.push("write"));
      held.append("log").append("second").then(() => done.push("append"));
    }
    await new Promise((resolve) => setTimeout(resolve));
    expect(done.sort()).toEqual(["append", "write"]);
    await expect(archive.list()).rejects.toMatchObject({ _tag: "Cancelled" });
  });

  it.each<[string, (archive: Archive, options: { signal: AbortSignal }) => Promise<unknown>]>([
    ["put", (it, options) => it.put(scratch(), options)],
    ["write", (it, options) => it.write("x", "new", options)],
    ["append", async (it, options) => await it.append("log", options).append("second")],
    ["remove", (it, options) => it.remove("x", options)],
    ["get", (it, options) => it.get(scratch(), options)],
    ["read", (it, options) => it.read("x", options)],
    ["stream", (it, options) => drain(it.stream("x", options))],
    ["records", (it, options) => drain(it.records("log", options))],
    ["scrub", (it, options) => it.scrub(options)],
    ["repair", (it, options) => it.repair(options)],
    ["reclaim", (it, options) => it.reclaim(options)],
  ])("rejects %s with the reason of an aborted signal, and changes nothing", async (_, call) => {
    const { machine, archive } = await filled();
    const reason = new Error("enough");
    const before = machine.member("a").names();
    await expect(call(archive, { signal: AbortSignal.abort(reason) })).rejects.toBe(reason);
    expect(machine.member("a").names()).toEqual(before);
  });

  it("gives up on a stalled source when aborted, cancels it, and keeps the old version", async () => {
    const { archive } = await filled();
    const aborter = new AbortController();
    let isCancelled = false;
    const source = new ReadableStream<Uint8Array>({
      start: (stream) => stream.enqueue(bytesOf("new")),
      pull: () => void setTimeout(() => aborter.abort()),
      cancel: () => void (isCancelled = true),
    });
    await expect(archive.write("x", source, { signal: aborter.signal }))
      .rejects.toMatchObject({ name: "AbortError" });
    expect([isCancelled, await archive.read("x")]).toEqual([true, bytesOf("old")]);
  });
});
