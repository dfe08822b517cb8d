/** A growing volume on faulty disks in memory, beside a model of its bytes. */
import { Buffer } from "node:buffer";
import { expect } from "vitest";
import { faultyDevice } from "../../../../adapters/devices/faulty-device.ts";
import { seededHost } from "../../../../adapters/host.ts";
import { seededRandom } from "../../../../adapters/seeded-random.ts";
import { virtualClock } from "../../../../adapters/simulation/virtual-clock.ts";
import { lsa } from "../../../../pipelines/designs/volume/remapping/lsa.ts";
import { autoraid } from "../../../../pipelines/designs/volume/tiered/autoraid.ts";
import { formatVolume, mountVolume } from "../../../../pipelines/volume/mount.ts";
import { planVolume } from "../../../../pipelines/volume/plan.ts";
import { noise } from "../rig.ts";

export const BLOCK = 512;
export const tiered = (more = {}) =>
  autoraid({ unitBytes: 2 * BLOCK, chunkBytes: 2 * BLOCK, extentBytes: 8 * BLOCK, ...more });
export const logged = (more = {}) =>
  lsa({ unitBytes: 2 * BLOCK, chunkBytes: 2 * BLOCK, segmentStripes: 4, ...more });

/** Disks act as files do, unless `fixed` says how many bytes they have beyond what is needed. */
export async function shelf(design, members, { seed = 1, fixed = undefined, ...asked } = {}) {
  const shape = {
    bytes: 63 * BLOCK,
    blockBytes: BLOCK,
    journalBytes: 1,
    maxBytes: "2MiB",
    ...asked,
  };
  const plan = planVolume(design, members, shape);
  const [clock, random] = [virtualClock(), seededRandom(seed)];
  const [disks, lengths, warnings] = [[], [], []];
  const options = () => ({
    host: { ...seededHost(random(2 ** 30)), clock },
    onWarning: (it) => warnings.push(it),
  });
  const open = (at) => {
    const device = disks[at].open();
    const resize = async (bytes) => {
      await device.flush();
      sized.bytes = lengths[at] = bytes;
    };
    const within = (kind) => (offset, parts, purpose) => {
      const end = parts.reduce((sum, it) => sum + it.length, offset);
      return device[kind](end > lengths[at] ? device.bytes : offset, parts, purpose);
    };
    const sized = { ...device, bytes: lengths[at], read: within("read"), write: within("write") };
    return Object.assign(sized, fixed === undefined && { resize });
  };
  const newDisk = (bytes) => {
    lengths.push(bytes);
    return disks.push(faultyDevice({ bytes: 1 << 30, name: `disk${disks.length}`, random })) - 1;
  };
  const devices = plan.memberBytes.map((it) => open(newDisk(it + (fixed ?? 0))));
  const it = {
    ...{ plan, clock, random, disks, lengths, warnings, open, newDisk, devices },
    model: new Uint8Array(plan.label.limits?.bytes ?? plan.label.bytes),
    volume: await formatVolume(devices, { design, ...shape, ...options() }),
    async mount({ without = [], ...rest } = {}) {
      it.devices = disks.map((_, at) => without.includes(at) ? undefined : open(at));
      it.volume = await mountVolume(it.devices.filter(Boolean), { ...options(), ...rest });
    },
    async reopen(how) {
      await it.volume.close();
      await it.mount(how);
    },
    write(offset, length) {
      const bytes = noise(length, random(2 ** 30));
      it.model.set(bytes, offset);
      return it.volume.write(offset, bytes);
    },
    fill: () => it.write(0, it.volume.bytes),
    async overwrite(count) {
      while (count-- > 0) {
        const offset = random(it.volume.bytes);
        await it.write(offset, 1 + random(Math.min(6 * BLOCK, it.volume.bytes - offset)));
      }
    },
    async check() {
      const read = await it.volume.read(0, it.volume.bytes);
      expect(Buffer.compare(read, it.model.subarray(0, read.length))).toBe(0);
    },
    states: async () => (await it.volume.status()).members.map(({ state }) => state),
  };
  return it;
}

/**
 * Cuts the power at every `step`th device request of a growth. The bytes must then be there without
 * any `tolerance` members, and growing again must finish the job. Gives the sizes that were found.
 */
export async function cutEverywhere(design, members, { tolerance = 1, step = 1, seed = 0 } = {}) {
  const found = new Set();
  for (let cut = seed % step, isCut = true; isCut; cut += step) {
    const it = await shelf(design, members, { seed: 1000 * seed + cut });
    const bytes = 2 * it.volume.bytes;
    await it.fill();
    await it.overwrite(4);
    await it.volume.flush();
    const added = it.newDisk(0);
    let requests = 0;
    const cutPower = () => it.disks.forEach((disk) => disk.cutPower());
    const unhook = it.disks.map((disk) => disk.intercept(() => requests++ === cut && cutPower()));
    isCut = await it.volume.grow({ add: it.open(added), bytes }).then(
      () => requests > cut,
      (error) => (expect(requests, error.stack).toBeGreaterThan(cut), true),
    );
    unhook.forEach((off) => off());
    cutPower();

    const without = Array.from({ length: tolerance }, (_, at) => (cut + seed + at) % (added + 1));
    await it.mount({ without });
    const { members: seats, bytes: size } = await it.volume.status();
    found.add(`${size} bytes on ${seats.filter(({ position }) => position !== null).length}`);
    await it.check();
    await it.overwrite(cut % 3);
    await it.reopen({ rebuild: { resume: false } });
    await it.volume.grow({ add: it.devices[added], bytes });
    const report = await it.volume.repair();
    expect([report.health, report.bytes, report.members.length]).toEqual([
      "healthy",
      bytes,
      added + 1,
    ]);
    await it.write(bytes / 2, bytes / 2);
    await it.check();
    await it.volume.close();
  }
  return [...found].sort();
}
