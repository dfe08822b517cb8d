import { describe, expect, it } from "vitest";
import { seededRandom } from "../../../adapters/seeded-random.ts";
import { capacityOf, scaledTo, seekMs } from "../../../adapters/simulation/disk-model.ts";
import { diskModels } from "../../../adapters/simulation/disk-presets.ts";
import { simulatedDisk } from "../../../adapters/simulation/simulated-disk.ts";
import { virtualClock } from "../../../adapters/simulation/virtual-clock.ts";

const TRACK = 48 * 512;
const CYLINDER = 14 * TRACK;
const SECTOR_MS = 13.9 / 48;
const memory = new Uint8Array(4 << 20);
const of = (bytes) => [memory.subarray(0, bytes)];
const range = (count) => [...Array(count).keys()];

function setUp(model, options = {}) {
  const clock = virtualClock();
  const disk = simulatedDisk({ clock, model, payload: false, ...options });
  const time = async (work) => {
    const startMs = clock.now();
    await clock.run(work());
    return clock.now() - startMs;
  };
  return { clock, disk, time };
}

/** Over all pairs of cylinders. */
function meanSeekMs({ seek, cylinders }) {
  let sum = 0;
  for (let d = 1; d < cylinders; d++) sum += 2 * (cylinders - d) * seekMs(seek, d);
  return sum / cylinders ** 2;
}

/** The mean time of `access`, at random multiples of `bytes`. */
async function meanMs(model, bytes, access, options = {}) {
  const { disk, time } = setUp(model, options);
  const random = seededRandom(1);
  const count = 2000;
  return await time(async () => {
    for (let i = 0; i < count; i++) {
      await access(disk, random(disk.bytes / bytes) * bytes, of(bytes));
    }
  }) / count;
}

const write = (disk, offset, buffers) => disk.write(offset, buffers);
const rewrite = (disk, offset, buffers) =>
  disk.read(offset, buffers).then(() => disk.write(offset, buffers));

describe("the models", () => {
  it("have the papers' seek times and sizes", () => {
    const logging = diskModels["ibm-0661"];
    expect([seekMs(logging.seek, 0), seekMs(logging.seek, 1)]).toEqual([0, 2]);
    expect(seekMs(logging.seek, 948)).toBeCloseTo(25.6, 1);
    expect(meanSeekMs(logging)).toBeCloseTo(12.7, 1);
    const hot = diskModels["ibm-0661-4k"];
    expect([1, 100, 948].map((d) => seekMs(hot.seek, d).toFixed(2)))
      .toEqual(["2.47", "7.60", "25.64"]);
    expect(meanSeekMs(hot)).toBeCloseTo(12.72, 2);
    expect(meanSeekMs({ ...hot, cylinders: 190 })).toBeCloseTo(6, 2);
    expect(capacityOf(hot)).toBe(79_716 * 4096);
    expect(meanSeekMs(diskModels.st373454lc)).toBeCloseTo(4.1, 2);
  });

  it("keep their mean seek when scaled up", () => {
    const large = scaledTo(diskModels["hp-c3325"], 50e9);
    expect(capacityOf(large)).toBeGreaterThanOrEqual(50e9);
    expect(meanSeekMs(large)).toBeCloseTo(10.5, 2);
    expect(setUp("hp-c3325", { bytes: 50e9 }).disk.model).toEqual(large);
  });

  it("are checked", () => {
    for (const model of Object.values(diskModels)) expect(setUp(model).disk.model).toEqual(model);
    expect(() => setUp("toString")).toThrow('No disk model is called "toString". There are ibm');
    expect(() => setUp({ ...diskModels.st32550, rotationMs: 0 })).toThrow("rotationMs");
    expect(() => setUp("st32550", { scheduling: "lifo" })).toThrow("scheduling");
  });
});

describe("a hard disk", () => {
  // The parity logging paper's equations 1 to 3, with its curve's true mean seek of 12.7 ms for
  // the 12.5 that it quotes; and the two sides of the hot mirroring paper's footnote 12.
  it.each([
    ["a small write", "ibm-0661", 2048, write, 20.61 + 0.2],
    ["a read-rotate-write", "ibm-0661", 2048, rewrite, 34.51 + 0.2],
    ["a track", "ibm-0661", TRACK, write, 33.35 + 0.2],
    ["a block", "ibm-0661-4k", 4096, write, 21.99],
    ["a track with no latency", "ibm-0661-4k", TRACK, write, 27.78],
  ])("takes the published time for %s", async (_, model, bytes, access, expectedMs) => {
    expect(Math.abs(await meanMs(model, bytes, access) / expectedMs - 1)).toBeLessThan(0.02);
  });

  it("crosses tracks and cylinders at the cost of their skews, even after a week", async () => {
    const { clock, disk, time } = setUp("ibm-0661");
    await clock.run(clock.sleep(13.9 * 44e6));
    const sectors = 3 * (14 * 48 + 13 * 4) + 2 * 7;
    expect(await time(() => disk.read(0, of(3 * CYLINDER)))).toBeCloseTo(sectors * SECTOR_MS, 5);
  });

  it("knows the angle of its platter", async () => {
    const { clock, disk, time } = setUp("ibm-0661", { phase: 0.25 });
    expect(disk.positioningMs(13 * 512)).toBeCloseTo(SECTOR_MS, 9);
    expect(disk.positioningMs(11 * 512)).toBeCloseTo(47 * SECTOR_MS, 9);
    await clock.run(clock.sleep(1.234));
    const first = disk.read(500 * CYLINDER, of(512));
    const foretoldMs = disk.positioningMs(77 * TRACK);
    expect(await time(() => Promise.all([first, disk.read(77 * TRACK, of(512))])))
      .toBeCloseTo(foretoldMs + SECTOR_MS, 9);
  });

  it("loses a turn on each gap that is shorter than its overhead", async () => {
    const ratios = [];
    let contiguousMs;
    for (const stride of [1, 2, 4, 5, 6, 8, 16]) {
      const { disk, time } = setUp("st373454lc");
      const blocks = range(480 / stride + 1);
      const ms = await time(() =>
        Promise.all(blocks.map((i) => disk.write(i * stride * 4096, of(4096))))
      );
      contiguousMs ??= ms;
      ratios.push(ms / contiguousMs);
    }
    expect(ratios.map((ratio) => ratio > 10 ? "slow" : ratio < 1.2 ? "even" : ratio))
      .toEqual(["even", "slow", "slow", "slow", "even", "even", "even"]);
  });

  it.each([
    ["fifo", [900, 480, 100, 560, 600, 400]],
    ["sstf", [480, 560, 600, 400, 100, 900]],
    ["clook", [560, 600, 900, 100, 400, 480]],
    ["cvscan", [560, 600, 900, 480, 400, 100]],
  ])("serves in the order of %s", async (scheduling, order) => {
    const { clock, disk } = setUp("ibm-0661", { scheduling });
    const served = [];
    await clock.run(Promise.all(
      [500, 900, 480, 100, 560, 600, 400].map((cylinder) =>
        disk.read(cylinder * CYLINDER, of(512)).then(() => served.push(cylinder))
      ),
    ));
    expect(served).toEqual([500, ...order]);
  });

  it.each([[true, "rwrw"], [false, "rrww"]])("with keepArm %s goes %s", async (keepArm, order) => {
    const { clock, disk } = setUp("ibm-0661", { keepArm });
    let served = "";
    await clock.run(Promise.all([100, 800].map(async (cylinder) => {
      await disk.read(cylinder * CYLINDER, of(2048)).then(() => served += "r");
      await disk.write(cylinder * CYLINDER, of(2048)).then(() => served += "w");
    })));
    expect(served).toBe(order);
  });

  it("serves a long queue to its end, and its statistics obey Little's law", async () => {
    const { clock, disk, time } = setUp("hp-c3325", { scheduling: "cvscan", keepArm: true });
    await clock.run(disk.write(0, of(512)));
    disk.resetStats();
    const random = seededRandom(2);
    const startMs = clock.now();
    let responseMs = 0;
    const busyMs = await time(() =>
      Promise.all(
        range(300).map(async (i) => {
          await (i % 3 ? rewrite(disk, random(1e9), of(100)) : disk.read(random(1e9), of(100)));
          responseMs += clock.now() - startMs;
        }),
      )
    );
    await clock.run(clock.sleep(1000));
    const stats = disk.stats();
    expect(stats).toMatchObject({ reads: 300, writes: 200, writtenBytes: 20_000 });
    expect(stats).toMatchObject({ queue: 0, maxQueue: 300 });
    expect(stats.busyMs).toBeCloseTo(busyMs, 6);
    expect(stats.meanQueue).toBeCloseTo(responseMs / (busyMs + 1000), 6);
  });
});

describe("an SSD", () => {
  it.each([["nvme-ssd", 6900, 2600], ["sata-ssd", 510, 500]])(
    "%s reaches the published bandwidth",
    async (model, ...megabytesPerSecond) => {
      for (const [i, kind] of ["read", "write"].entries()) {
        const { disk, time } = setUp(model);
        const ms = await time(() =>
          Promise.all(range(50).map((j) => disk[kind](j * 2 ** 22, [memory])))
        );
        expect(50 * memory.length / ms / 1000 / megabytesPerSecond[i]).toBeCloseTo(1, 2);
      }
    },
  );

  it("works on its channels at once", async () => {
    const pagesMs = (pages) => {
      const { disk, time } = setUp("nvme-ssd");
      return time(() => Promise.all(pages.map((page) => disk.write(page * 4096, of(4096)))));
    };
    const oneMs = await pagesMs([0]);
    expect(await pagesMs([0, 1]) - oneMs).toBeCloseTo(0.001, 9);
    expect(await pagesMs([0, 8]) - oneMs).toBeCloseTo(8 * 4096 / 2600e3, 9);
  });
});

describe("the bytes", () => {
  const readBack = async ({ clock, disk }, purpose) => {
    const into = [Uint8Array.of(9), Uint8Array.of(9, 9, 9)];
    await clock.run(disk.read(999, into, purpose));
    return into.flatMap((buffer) => [...buffer]);
  };

  it.each(["st32550", "sata-ssd"])("are kept by %s, and zeroed in no time", async (model) => {
    const scene = setUp(model, { payload: true, bytes: 2000, name: "d0" });
    const { clock, disk, time } = scene;
    await clock.run(disk.write(1000, [Uint8Array.of(1), Uint8Array.of(2, 3)]));
    expect(await time(() => disk.zero(1001, 1).then(disk.flush))).toBe(0);
    expect(await readBack(scene)).toEqual([0, 1, 0, 3]);
    await expect(disk.read(1999, of(2))).rejects.toThrow('Cannot read "d0"');
  });

  it("move only for safety when there is no payload", async () => {
    const scene = setUp("sata-1tb");
    await scene.clock.run(scene.disk.write(1000, [Uint8Array.of(1)], "data"));
    await scene.clock.run(scene.disk.write(1001, [Uint8Array.of(2)], "safety"));
    expect(await readBack(scene, "data")).toEqual([9, 9, 9, 9]);
    expect(await readBack(scene, "safety")).toEqual([0, 0, 2, 0]);
  });
});
