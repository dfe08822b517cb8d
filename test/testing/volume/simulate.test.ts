import { describe, expect, it } from "vitest";
import { loadDesign } from "../../../core/graph/load.ts";
import { printDesign } from "../../../core/graph/print.ts";
import { raid1, raid5, raid6 } from "../../../pipelines/designs/volume/raid.ts";
import { volumeRegistry } from "../../../pipelines/designs/volume/registry.ts";
import { simulateVolume, sweepVolume } from "../../../testing/mod.ts";

const chunkBytes = 4096;
const small = { design: raid5({ chunkBytes }), members: 3, bytes: "64KiB" };
const failure = (work) => work.then(() => undefined, (error) => error);

/** RAID 5, with its printed graph changed. */
function altered(change) {
  const graph = structuredClone(printDesign(small.design(small.members)));
  change(graph.flows);
  return { ...small, design: loadDesign(graph, volumeRegistry), tolerance: "within" };
}

describe("the simulation test", () => {
  it.each([["raid1", raid1, 2], ["raid6", raid6, 4]])("passes %s", async (_, recipe, members) => {
    const totals = await sweepVolume({
      ...small,
      design: recipe({ chunkBytes }),
      members,
      seeds: 4,
    });
    expect(totals.runs).toBe(4);
    expect(totals.crashes).toBeGreaterThan(8);
  });

  it("does the same for the same seed, and something else for another", async () => {
    const { events } = await simulateVolume({ ...small, seed: 1 });
    expect((await simulateVolume({ ...small, seed: 1 })).events).toEqual(events);
    expect((await simulateVolume({ ...small, seed: 2 })).events).not.toEqual(events);
  });

  it.each([["first", 1], ["second", 3]])("fails a commit without its %s barrier", async (_, at) => {
    const options = altered(({ commit }) => {
      expect(commit.splice(at, 1)[0].operator).toBe("barrier");
    });
    const error = await failure(sweepVolume({ ...options, seeds: 50 }));
    expect(error._tag).toBe("SimulationFailed");
    expect(error.message).toContain(`simulateVolume({ ...options, seed: ${error.seed} })`);
    const again = await failure(simulateVolume({ ...options, seed: error.seed }));
    expect([again.message, again.events]).toEqual([error.message, error.events]);
  });

  it("fails writes that take no lock", async () => {
    const options = altered(({ write }) => write.push(...write.pop().around.flow));
    expect((await failure(sweepVolume({ ...options, seeds: 50 })))._tag).toBe("SimulationFailed");
  });

  it("fails a deadlock", async () => {
    const options = altered(({ write }) =>
      write.push({ ...write[1], around: { flow: [write.pop()] } })
    );
    expect((await failure(simulateVolume({ ...options, seed: 0 }))).message).toMatch(/Deadlock/);
  });

  it.each([[{ seed: -1 }, /seed/], [{ seed: 0, bytes: "1GiB" }, /64 MiB/]])(
    "refuses %j",
    async (options, cause) => {
      const error = await failure(simulateVolume({ ...small, ...options }));
      expect([error._tag, error.message]).toEqual(["InvalidInput", expect.stringMatching(cause)]);
    },
  );
});
