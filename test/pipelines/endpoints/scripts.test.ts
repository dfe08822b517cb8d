import { map } from "rxjs";
import { describe, expect, it } from "vitest";
import * as z from "zod";
import * as s from "../../../mod.ts";
import { memoryStore } from "../../../testing/mod.ts";

/** Counts up to `last`, and logs what is acknowledged and when it is closed. */
function counter(last: number) {
  const log: unknown[] = [];
  const source = s.defineSource({ name: "n", summary: "", options: z.object({}) }, (_, run) => {
    run.defer(() => log.push("closed"));
    return {
      items: Array(last + 1).keys(),
      onSettled: (item: number, failure) => void (failure || log.push(item)),
    };
  });
  return { source: source(), log };
}

describe("a loop as the sink", () => {
  it("gets every item, and ends when all is closed", async () => {
    const [{ source, log }, got] = [counter(2), [] as number[]];
    for await (const item of source.pipe(map((it) => it * 2)).items()) got.push(item);
    expect([got, log]).toEqual([[0, 2, 4], [0, 1, 2, "closed"]]);
  });

  it("does not acknowledge the item at which it is left", async () => {
    const { source, log } = counter(1e6);
    for await (const item of source.items()) if (item === 2) break;
    expect(log).toEqual([0, 1, "closed"]);
  });

  it("throws the run's failure, or the reason of its signal", async () => {
    await expect(s.fromFile("/no/such/file").items().next()).rejects.toThrow("no such file");
    const [aborter, { source, log }] = [new AbortController(), counter(1e6)];
    const items = source.items({ signal: aborter.signal });
    await items.next();
    aborter.abort(new Error("Enough"));
    await expect(items.next()).rejects.toThrow("Enough");
    expect(log).not.toContain(1);
  });
});

describe("a script that no compiler has seen", () => {
  const one = s.fromItems([1]);
  const later = (() => Promise.resolve(false)) as never;

  it.each([
    [
      "gave a promise",
      () => one.to(s.route({ when: later, to: s.discard(), otherwise: s.discard() })).run(),
    ],
    ["Use stage()", () => one.pipe(map(later), s.gzip() as never).to(s.discard()).run()],
    ["got its controller", () => one.to(s.discard()).run({ stop: new AbortController() as never })],
    ["received URL", () => Promise.resolve(new URL("file:///x") as never).then(s.fromFile)],
  ])("is told of its mistake: %s", async (message, run) => {
    await expect(run()).rejects.toThrow(message);
  });

  it("may give a stage another library's promise", async () => {
    const thenable = { then: (_: unknown, reject: (it: Error) => void) => reject(new Error("No")) };
    await expect(one.pipe(s.stage(() => thenable)).to(s.discard()).run()).rejects.toThrow("No");
  });
});

it("draws an open archive as one live object", async () => {
  const set = await s.createArchive({ members: ["a", "b", "c"].map((it) => memoryStore(it)) });
  expect(s.fromArchive(set).to(s.discard()).print({ sketch: true }).pipeline[0].set).toBe(
    "(inline)",
  );
});

it.each([["*.jgp", ['No name matched "*.jgp"']], ["*.jpg", []]])(
  "warns if a glob matches nothing: %s",
  async (glob, expected) => {
    const warnings: string[] = [];
    await s.fromItems([{ name: "a.jpg" }, { name: "b" }]).pipe(s.select({ glob })).to(s.discard())
      .run({ onWarning: (it) => warnings.push(it) });
    expect(warnings).toEqual(expected);
  },
);
