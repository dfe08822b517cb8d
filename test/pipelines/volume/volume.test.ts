import { Buffer } from "node:buffer";
import { describe, expect, it } from "vitest";
import { memoryDevice } from "../../../adapters/devices/memory-device.ts";
import { seededRandom } from "../../../adapters/seeded-random.ts";
import { raid5, raid6 } from "../../../pipelines/designs/volume/raid.ts";
import { formatVolume } from "../../../pipelines/volume/mount.ts";
import { planVolume } from "../../../pipelines/volume/plan.ts";
import { noise, rig } from "./rig.ts";

const [KiB, MiB] = [1 << 10, 1 << 20];
const ALL = ["data", "parity", "log", "safety"];
const same = (a, b) => expect(Buffer.compare(a, b)).toBe(0);
const failure = (work) => work.then(() => undefined, (error) => error);

describe("a volume", () => {
  it.each(["full", "paper"])(
    "takes overlapping requests in the order of the calls, in %s safety",
    async (safety) => {
      const { volume } = await rig(raid6({ chunkBytes: "8KiB" }), 6, { safety });
      const [model, random] = [new Uint8Array(MiB), seededRandom(7)];
      await Promise.all(Array.from({ length: 300 }, (_, turn) => {
        const length = random(10) ? random(9000) : random(300_000);
        const offset = random(400_000 - length);
        if (random(2)) {
          const expected = model.slice(offset, offset + length);
          return volume.read(offset, length).then((found) => same(found, expected));
        }
        model.set(noise(length, turn), offset);
        return volume.write(offset, noise(length, turn));
      }));
      same(await volume.read(0, MiB), model);
    },
  );

  it("refuses what lies outside it, and all once it is closed", async () => {
    const { volume } = await rig(raid5(), 3);
    for (const [offset, length] of [[-1, 1], [MiB, 1], [0.5, 1], [0, NaN], [0, 2 ** 40]]) {
      expect((await failure(volume.read(offset, length)))._tag).toBe("InvalidInput");
    }
    expect((await failure(volume.write(0, "text")))._tag).toBe("InvalidInput");
    await volume.close();
    expect((await failure(volume.write(0, noise(1))))._tag).toBe("Cancelled");
  });

  it("is made, trimmed and scrubbed at 1 TiB with little I/O", async () => {
    const it = await rig(raid6(), 6, { bytes: "1TiB" });
    const cost = await it.count(async () => {
      await it.volume.write(2 ** 39, noise(MiB));
      await it.volume.trim(0, 2 ** 39 + 1000);
      expect((await it.volume.scrub()).health).toBe("healthy");
    }, ALL);
    expect(cost.readBlocks + cost.writtenBlocks).toBeLessThan(2000);
    const expected = noise(MiB).fill(0, 0, 1000);
    same(await (await it.reopen({ without: [0, 1] })).read(2 ** 39, MiB), expected);
  });

  it("writes new blocks once, and overwrites through the journal", async () => {
    const { volume, count } = await rig(raid5(), 5, { bytes: 8 * MiB });
    const write = (seed) => async () => {
      await volume.write(0, noise(MiB, seed), { fua: true });
      await volume.scrub();
    };
    expect((await count(write(1), ["safety"])).writtenBlocks).toBeLessThan(100);
    expect((await count(write(2), ["safety"])).writtenBlocks).toBeGreaterThan(320);
  });

  it("commits by itself what nobody flushes", async () => {
    const it = await rig(raid5(), 3);
    await it.volume.write(0, noise(100));
    await it.clock.run(it.clock.sleep(2001));
    it.cutPower("drop");
    same(await (await it.mount()).read(0, 100), noise(100));
  });

  it("refuses a device that holds other data, unless it is forced", async () => {
    const options = { design: raid5(), bytes: MiB };
    const devices = planVolume(raid5(), 3, options).memberBytes.map((bytes, at) =>
      memoryDevice(bytes, `m${at}`)
    );
    await devices[2].write(1080, [Uint8Array.of(0x53, 0xef)]);
    expect((await failure(formatVolume(devices, options))).message).toMatch(
      /"m2" holds other data/,
    );
    const head = new Uint8Array(4096);
    await devices[0].read(0, [head]);
    same(head, new Uint8Array(4096));
    const volume = await formatVolume(devices, { ...options, force: true });
    same(await volume.read(0, MiB), new Uint8Array(MiB));
    await volume.close();
  });
});

describe("damage", () => {
  async function filled(design, members, shape) {
    const it = await rig(design, members, shape);
    await it.volume.write(0, noise(MiB));
    await it.reopen();
    return it;
  }

  it("is mended by the read that meets it", async () => {
    const { volume, disks, dataOffset } = await filled(raid5(), 5);
    disks[0].rot(dataOffset + 5000);
    expect((await volume.scrub()).damage).toEqual([{ position: 0, blocks: 1, metadata: 0 }]);
    same(await volume.read(0, MiB), noise(MiB));
    expect((await volume.scrub()).health).toBe("healthy");
  });

  it("on every member of one stripe is repaired, as it counts by the block", async () => {
    const { volume, disks, dataOffset } = await filled(raid5(), 5);
    disks.forEach((disk, at) => disk.rot(dataOffset + at * 4 * KiB));
    expect(await volume.repair()).toMatchObject({ health: "healthy", restoredBytes: 20 * KiB });
    expect((await volume.scrub()).damage).toEqual([]);
  });

  it("beyond the code is named to the block, and can be overwritten", async () => {
    const { volume, disks, dataOffset } = await filled(raid5(), 5);
    for (const member of [0, 1]) disks[member].rot(dataOffset + 4 * KiB);
    const lost = [{ offset: 4 * KiB, length: 4 * KiB }, { offset: 68 * KiB, length: 4 * KiB }];
    expect(await volume.repair()).toMatchObject({ health: "lost", lost, lostBytes: 8 * KiB });
    expect((await failure(volume.read(0, 64 * KiB))).message).toMatch(/bytes 4096-8191$/);
    same(await volume.read(8 * KiB, 60 * KiB), noise(MiB).subarray(8 * KiB, 68 * KiB));
    for (const { offset, length } of lost) await volume.write(offset, noise(length));
    expect((await volume.repair()).health).toBe("healthy");
  });

  it("leaves what the other members hold readable when too many are gone", async () => {
    const it = await filled(raid5(), 5);
    expect((await failure(it.reopen({ without: [0, 1] })))._tag).toBe("DataLost");
    const volume = await it.mount({ without: [0, 1], readOnly: true });
    same(await volume.read(128 * KiB, 128 * KiB), noise(MiB).subarray(128 * KiB, 256 * KiB));
    expect(await volume.scrub()).toMatchObject({ health: "lost", lostBytes: 7 * 64 * KiB });
  });

  it("to parity is found in paper safety too", async () => {
    const { volume, disks, dataOffset } = await filled(raid5(), 5, { safety: "paper" });
    disks[4].rot(dataOffset);
    expect((await volume.scrub()).damage).toMatchObject([{ position: 4 }]);
    await volume.repair();
    expect((await volume.scrub()).health).toBe("healthy");
  });
});
