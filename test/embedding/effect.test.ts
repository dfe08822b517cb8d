import { Buffer } from "node:buffer";
import * as Effect from "effect/Effect";
import * as Exit from "effect/Exit";
import * as Fiber from "effect/Fiber";
import type * as Scope from "effect/Scope";
import * as Stream from "effect/Stream";
import { describe, expect, it } from "vitest";
import {
  type Archive,
  attempt,
  createArchive,
  openArchive,
  runPipeline,
  runStream,
} from "../../effect.ts";
import { discard, fromItems, toMemory } from "../../mod.ts";
import { type FaultyMachine, faultyMachine } from "../../testing/mod.ts";
import { bytesOf } from "../adapters/scratch.ts";

function withArchive<A, E>(
  use: (archive: Archive, machine: FaultyMachine) => Effect.Effect<A, E, Scope.Scope>,
): Promise<A> {
  const machine = faultyMachine(1);
  return createArchive({ members: ["a", "b", "c"].map((name) => machine.store(name)) }).pipe(
    Effect.flatMap((archive) => use(archive, machine)),
    Effect.scoped,
    Effect.runPromise,
  );
}

const textOf = (chunks: readonly Uint8Array[]) => Buffer.concat(chunks).toString();

describe("stripeline/effect", () => {
  it("writes a stream, and reads it as one that can be run again", () =>
    withArchive(Effect.fn(function* (archive) {
      yield* archive.write("x", Stream.make("ab", "cd").pipe(Stream.map(bytesOf)));
      const read = Stream.runCollect(archive.stream("x", { offset: 1 }));
      expect([textOf(yield* read), textOf(yield* read)]).toEqual(["bcd", "bcd"]);
    })));

  it("appends records within a scope", () =>
    withArchive(Effect.fn(function* (archive) {
      const log = yield* archive.append("log");
      yield* Effect.forEach(["a", "bc"], log.append, { concurrency: 2 });
      expect(yield* Stream.runCollect(archive.records("log"))).toEqual(["a", "bc"].map(bytesOf));
    })));

  it("closes the archive with its scope", async () => {
    const archive = await withArchive(Effect.succeed);
    expect(await Effect.runPromise(Effect.flip(archive.list()))).toMatchObject({
      _tag: "Cancelled",
    });
  });

  it("fails with tagged errors, and dies of anything else", () =>
    withArchive(Effect.fn(function* (archive) {
      const caught = Effect.catchTag("NotFound", () => Effect.succeed("caught"));
      expect(yield* caught(archive.read("none"))).toBe("caught");
      expect(yield* caught(Stream.runDrain(archive.stream("none")))).toBe("caught");
      expect(yield* Effect.flip(openArchive([]))).toMatchObject({ _tag: "InvalidInput" });
      expect(Exit.hasDies(yield* Effect.exit(attempt(() => JSON.parse("{"))))).toBe(true);
    })));

  it("fails a write with its stream's own error, and keeps the earlier version", () =>
    withArchive(Effect.fn(function* (archive) {
      yield* archive.write("x", "old");
      const broken = Stream.concat(Stream.make(bytesOf("new")), Stream.fail("mine"));
      expect(yield* Effect.flip(archive.write("x", broken))).toBe("mine");
      expect(textOf([yield* archive.read("x")])).toBe("old");
    })));

  it("has tidied up by the time an interrupted write ends", () =>
    withArchive(Effect.fn(function* (archive, machine) {
      let isReleased = false;
      const started = new Promise<void>((resolve) =>
        machine.intercept(({ operation }) => operation === "write" ? resolve() : undefined)
      );
      const endless = Stream.concat(Stream.make(new Uint8Array(8 << 20)), Stream.never).pipe(
        Stream.ensuring(Effect.delay(Effect.sync(() => isReleased = true), 5)),
      );
      const fiber = yield* Effect.forkChild(archive.write("x", endless));
      yield* Effect.promise(() => started);
      yield* Fiber.interrupt(fiber);
      expect([isReleased, machine.member("a").names()]).toEqual([true, ["label"]]);
    })));

  it("runs a stream through a pipeline, and fails with the stream's own error", async () => {
    const seen: number[] = [];
    await Effect.runPromise(runStream(Stream.make(1, 2), (source) => source.to(toMemory(seen))));
    expect(seen).toEqual([1, 2]);
    const failing = runStream(Stream.fail("mine"), (source) => source.to(discard()));
    expect(await Effect.runPromise(Effect.flip(failing))).toBe("mine");
  });

  it("aborts a pipeline that is interrupted", async () => {
    let opened: (signal: AbortSignal) => void;
    const opening = new Promise<AbortSignal>((resolve) => opened = resolve);
    const stalled = fromItems((signal) => {
      opened(signal);
      return new ReadableStream();
    });
    const fiber = Effect.runFork(runPipeline(stalled.to(discard())));
    const signal = await opening;
    expect(signal.aborted).toBe(false);
    await Effect.runPromise(Fiber.interrupt(fiber));
    expect(signal.aborted).toBe(true);
  });

  it("stops reading once a stream's consumer has enough", () =>
    withArchive(Effect.fn(function* (archive, machine) {
      yield* archive.write("x", new Uint8Array(48 << 20));
      machine.resetCounts();
      yield* Stream.runDrain(Stream.take(archive.stream("x"), 1));
      yield* Effect.sleep(20);
      expect(machine.bytesRead()).toBeLessThan(48 << 20);
    })));
});
