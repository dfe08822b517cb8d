import { countingDevice } from "../../../adapters/devices/counting-device.ts";
import { faultyDevice } from "../../../adapters/devices/faulty-device.ts";
import { seededHost } from "../../../adapters/host.ts";
import { seededRandom } from "../../../adapters/seeded-random.ts";
import { virtualClock } from "../../../adapters/simulation/virtual-clock.ts";
import { PURPOSES } from "../../../core/ports/device.ts";
import { Geometry } from "../../../pipelines/volume/format/geometry.ts";
import { formatVolume, mountVolume } from "../../../pipelines/volume/mount.ts";
import { planVolume } from "../../../pipelines/volume/plan.ts";

/** Bytes that differ from block to block and from seed to seed. */
export function noise(length, seed = 1) {
  const words = new Uint32Array(Math.ceil(length / 4));
  let state = Math.imul(seed, 0x9e3779b1) | 1;
  for (let at = 0; at < words.length; at++) {
    words[at] = state = Math.imul(state, 1664525) + 1013904223;
  }
  return new Uint8Array(words.buffer, 0, length);
}

/** A volume on counted, faulty devices in memory. Time moves only inside `clock.run`. */
export async function rig(design, members, shape = {}) {
  shape = { bytes: 1 << 20, ...shape };
  const plan = planVolume(design, members, shape);
  const clock = virtualClock();
  const random = seededRandom(1);
  const warnings = [];
  let opened = [];
  let seed = 0;
  const options = () => ({
    host: { ...seededHost(++seed), clock },
    onWarning: (it) => warnings.push(it),
  });
  const newDisk = (at, name = `disk${at}`) =>
    faultyDevice({ bytes: plan.memberBytes[at], name, random });
  const open = (disk) => {
    opened.push(countingDevice(disk.open()));
    return opened.at(-1);
  };
  const disks = plan.memberBytes.map((_, at) => newDisk(at));
  const it = {
    plan,
    clock,
    disks,
    warnings,
    /** Those of the last opening, and their replacements. */
    get devices() {
      return opened;
    },
    dataOffset: new Geometry(plan.label).dataOffset,
    volume: await formatVolume(disks.map(open), { design, ...shape, ...options() }),
    /** Opens the volume again, on all disks but those in `without`. */
    async mount({ without = [], ...rest } = {}) {
      opened = [];
      const devices = disks.filter((_, at) => !without.includes(at)).map(open);
      return it.volume = await mountVolume(devices, { ...options(), ...rest });
    },
    async reopen(how) {
      await it.volume.close();
      return it.mount(how);
    },
    cutPower: (how) => disks.forEach((disk) => disk.cutPower(how)),
    /** An empty disk in a member's place, for `repair`. */
    replacement(position) {
      disks[position] = newDisk(position, `new${position}`);
      return { position, device: open(disks[position]) };
    },
    /** The device requests that `work` causes, for all purposes but safety. */
    async count(work, purposes = PURPOSES.filter((purpose) => purpose !== "safety")) {
      opened.forEach((device) => device.reset());
      await work();
      const traffic = opened.flatMap((device) =>
        purposes.map((purpose) => device.counts.byPurpose[purpose])
      );
      const sum = (key) => traffic.reduce((total, part) => total + part[key], 0);
      const { blockBytes } = plan.label;
      return {
        reads: sum("reads"),
        writes: sum("writes"),
        readBlocks: sum("readBytes") / blockBytes,
        writtenBlocks: sum("writtenBytes") / blockBytes,
      };
    },
  };
  return it;
}
