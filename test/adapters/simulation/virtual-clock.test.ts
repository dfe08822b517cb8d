import { describe, expect, it } from "vitest";
import { seededRandom } from "../../../adapters/seeded-random.ts";
import { virtualClock } from "../../../adapters/simulation/virtual-clock.ts";

const realPause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

describe("virtualClock", () => {
  it("runs timers by time, then as they were set, and never a cancelled one", async () => {
    const clock = virtualClock();
    const random = seededRandom(1);
    const seen = [];
    const timers = Array.from({ length: 7000 }, (_, id) => {
      const dueMs = random(500) / 1000;
      return { id, dueMs, cancel: clock.after(dueMs, () => seen.push(`${id}@${clock.now()}`)) };
    });
    const kept = timers.filter(({ cancel }) => random(3) > 0 || (cancel(), cancel(), false));
    await clock.run(clock.sleep(1));
    kept.sort((a, b) => a.dueMs - b.dueMs);
    expect(seen.join()).toBe(kept.map(({ id, dueMs }) => `${id}@${dueMs}`).join());
  });

  it("stands still through a chain of microtasks of any length", async () => {
    const clock = virtualClock();
    clock.after(2, () => {});
    const work = async () => {
      await clock.sleep(1);
      for (let i = 0; i < 20_000; i++) await null;
      return clock.now();
    };
    expect(await clock.run(work())).toBe(1);
  });

  it("stops when the work settles, and goes on in the next run", async () => {
    const clock = virtualClock();
    const late = clock.sleep(10);
    const failing = clock.sleep(3).then(() => Promise.reject(new Error("no")));
    await expect(clock.run(failing)).rejects.toThrow("no");
    expect(clock.now()).toBe(3);
    await clock.run(late);
    expect(clock.now()).toBe(10);
  });

  it("holds time while the real world is awaited", async () => {
    const clock = virtualClock();
    clock.after(5, () => {});
    const work = async () => {
      await clock.hold(realPause(2));
      await clock.hold(realPause(2).then(() => Promise.reject(new Error()))).catch(() => {});
      await clock.sleep(1);
      return clock.now();
    };
    expect(await clock.run(work())).toBe(1);
  });

  it("reports a deadlock, a task that throws, and a second run", async () => {
    const clock = virtualClock();
    clock.after(7, () => {});
    await expect(clock.run(clock.sleep(Infinity))).rejects.toThrow("Deadlock at 7 ms");
    clock.after(1, () => {
      throw new Error("from a task");
    });
    await expect(clock.run(clock.sleep(2))).rejects.toThrow("from a task");
    const first = clock.run(clock.sleep(1));
    await expect(clock.run(clock.sleep(1))).rejects.toThrow("running already");
    await first;
  });
});
