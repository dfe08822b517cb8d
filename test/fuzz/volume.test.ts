/** Damage must never give wrong bytes. A forgery, with sound checksums, must never crash. */
import { Buffer } from "node:buffer";
import { expect, it } from "vitest";
import { memoryDevice } from "../../adapters/devices/memory-device.ts";
import { seededHost } from "../../adapters/host.ts";
import { type Random, seededRandom } from "../../adapters/seeded-random.ts";
import { virtualClock } from "../../adapters/simulation/virtual-clock.ts";
import { selectKernel } from "../../coding/kernels/select.ts";
import { KiB, MiB } from "../../core/units.ts";
import { recipeNamed, VOLUME_DESIGNS } from "../../pipelines/designs/volume/catalog.ts";
import { envelop } from "../../pipelines/volume/format/envelope.ts";
import {
  Geometry,
  LABEL_BYTES,
  LABEL_OFFSETS,
  MARKER_BYTES,
  MARKER_OFFSETS,
  PAGE_BYTES,
  PAGE_WORDS,
} from "../../pipelines/volume/format/geometry.ts";
import { readHead } from "../../pipelines/volume/format/head.ts";
import { LABEL_PLACE } from "../../pipelines/volume/format/label.ts";
import { markerPlace } from "../../pipelines/volume/format/marker.ts";
import { formatVolume, mountVolume } from "../../pipelines/volume/mount.ts";
import { planVolume } from "../../pipelines/volume/plan.ts";
import { callRoll } from "../../pipelines/volume/store/roll-call.ts";
import { storeOf } from "../../pipelines/volume/store/store.ts";
import { noise, SOAK, upTo } from "../support/sweep.ts";
import { fuzzer, orRefused } from "./fuzz.ts";
import { mutateJson, mutateWithin, pick, WORDS } from "./mutate.ts";

const fuzz = fuzzer();
const DATA = noise(96 * KiB, 1);
const DESIGNS = VOLUME_DESIGNS.filter(({ about }) =>
  SOAK > 1 || ["swo", "lsa"].includes(about.name)
);
const samples = new Map();
const untagged = (error) => Promise.reject(new Error(`No sample: ${error}`));

const onClock = (clock, work) => clock.run(work());

/** A volume that holds `DATA`, as the writes to each member up to a crash after a flush. */
async function sample(recipe) {
  const [design, shape, clock] = [recipe(), { bytes: MiB }, virtualClock()];
  const { memberBytes } = planVolume(design, recipe.about.members.least, shape);
  const writes = memberBytes.map(() => []);
  const devices = memberBytes.map((bytes, at) => {
    const device = memoryDevice(bytes, `m${at}`);
    const [write, zero] = [device.write.bind(device), device.zero.bind(device)];
    device.write = (
      offset,
      from,
    ) => (writes[at].push([offset, Buffer.concat(from)]), write(offset, from));
    device.zero = (offset, bytes) => (writes[at].push([offset, bytes]), zero(offset, bytes));
    return device;
  });
  return await onClock(clock, async () => {
    const volume = await formatVolume(devices, {
      design,
      ...shape,
      host: { ...seededHost(1), clock },
    });
    await volume.write(0, DATA);
    await volume.flush();
    for (const at of [8 * KiB, 72 * KiB]) await volume.write(at, DATA.subarray(at, at + 4 * KiB));
    await volume.flush();
    const crashed = writes.map((it) => [...it]);
    await volume.close();
    return { memberBytes, crashed };
  });
}

async function copyOf(recipe) {
  if (!samples.has(recipe)) samples.set(recipe, await sample(recipe).catch(untagged));
  const { memberBytes, crashed } = samples.get(recipe);
  const devices = memberBytes.map((bytes, at) => memoryDevice(bytes, `m${at}`));
  for (const [at, device] of devices.entries()) {
    for (const [offset, it] of crashed[at]) {
      await (it.length ? device.write(offset, [it]) : device.zero(offset, it));
    }
  }
  const heads = await Promise.all(devices.map(readHead));
  return { devices, heads, crashed };
}

/** Declares a target that spoils a copy of some design's members, and then uses the volume. */
function target(
  name: string,
  count: number,
  { isExact },
  spoil: (scene, random: Random) => Promise<void>,
) {
  fuzz(name, count, () => async (random) => {
    const recipe = pick(DESIGNS, random);
    const { devices, heads, crashed } = await copyOf(recipe);
    await spoil({ heads, crashed, some: heads.slice(random(2) * random(heads.length)) }, random);

    const clock = virtualClock();
    await onClock(clock, async () => {
      const volume = await mountVolume(devices, { host: { ...seededHost(2), clock } });
      const bytes = await orRefused(() => volume.read(0, DATA.length));
      if (bytes && isExact) expect(Buffer.compare(bytes, DATA), recipe.about.name).toBe(0);
      await orRefused(() => volume.write(4 * KiB, DATA));
      for (const call of ["status", "settle", "repair", "close"]) {
        await orRefused(() => volume[call]());
      }
    });
  });
}

async function edit(device, offset: number, length: number, change: (bytes: Buffer) => void) {
  const bytes = Buffer.alloc(length);
  await device.read(offset, [bytes]);
  change(bytes);
  await device.write(offset, [bytes]);
}

async function writeMarker({ device, label }, marker) {
  const stored = envelop(marker, markerPlace(label, label.position));
  for (const at of MARKER_OFFSETS) {
    await edit(device, at, MARKER_BYTES, (it) => it.fill(0).set(stored));
  }
}

target("volume members, damaged", 6, { isExact: true }, async ({ some, crashed }, random) => {
  for (const { device, label } of some) {
    const [offset, { length }] = pick(
      crashed[label.position].filter(([, it]) => it.length),
      random,
    );
    await edit(
      device,
      offset,
      Math.min(length, 512 << random(5)),
      (it) => mutateWithin(it, random),
    );
  }
});

target("volume labels, forged", 10, { isExact: false }, async ({ some }, random) => {
  const [state, isGraph] = [random(2 ** 32), random(2)];
  for (const { device, label } of some) {
    const { design, ...rest } = label;
    const forged = isGraph
      ? { ...rest, design: mutateJson(design, seededRandom(state)) }
      : { ...mutateJson(rest, seededRandom(state)), design };
    const stored = envelop(forged, LABEL_PLACE);
    for (const at of LABEL_OFFSETS) {
      await edit(device, at, LABEL_BYTES, (it) => it.fill(0).set(stored));
    }
  }
});

target("volume markers, forged", 6, { isExact: false }, async ({ heads, some }, random) => {
  const left = { changes: 1, epoch: heads[0].marker.epoch, witnesses: [0] };
  const members = random(2) ? {} : { 1: { state: "stale", rebuilt: 0, isAway: true, left } };
  const marker = mutateJson({ ...heads[0].marker, members }, random);
  for (const head of some) await writeMarker(head, marker);
});

target("journal records, forged", 6, { isExact: true }, async ({ some }, random) => {
  for (const { device, label, marker } of some) {
    await edit(device, new Geometry(label).journalOffset(marker.changes), PAGE_BYTES, (header) => {
      const count = header.readUInt32LE(4);
      if (random(2)) mutateWithin(header.subarray(4, 16 + 8 * count), random);
      else header.writeDoubleLE(pick([random(40), ...WORDS], random), 16 + 8 * random(count));
      header.writeUInt32LE(selectKernel().checksum(header.subarray(4), label.position));
    });
  }
});

/** Changes the first page of a table, and makes all checksums above it sound again. */
async function forgeTable(heads, name: string, change: (words: Uint32Array) => void) {
  const roll = await callRoll(heads.map((it) => it.device));
  const terms = { host: seededHost(3), isReadOnly: true, payload: true, warn() {} };
  const { pages, geometry } = storeOf(roll, terms);
  await pages.open();
  change(pages.edit(geometry.checksumPages + roll.label.tables[name].start / PAGE_WORDS));
  for (const { member, offset, bytes } of pages.seal()) {
    await heads[member].device.write(offset, [bytes]);
  }
  for (const head of heads) await writeMarker(head, { ...heads[0].marker, root: pages.root });
}

target("maps and other tables, forged", 8, { isExact: false }, ({ heads }, random) => {
  const { tables } = heads[0].label;
  const name = pick(Object.keys(tables), random);
  const { length } = tables[name];
  return forgeTable(heads, name, (words) => {
    const used = upTo(Math.min(length, PAGE_WORDS)).filter((at) => words[at] !== 0);
    const at = random(2) && used.length > 0 ? pick(used, random) : random(Math.min(length, 64));
    const values = [words[at] + 1, words[pick(used, random)], random(300), pick(WORDS, random)];
    words[at] = pick(values, random);
  });
});

it.each([
  [
    "a logged block outside the volume",
    "straid",
    "log.tags",
    256,
    2 ** 31 - 1,
    /within the volume/,
  ],
  ["a unit in no segment", "lsa", "log.map", 14, 261, /in a segment/],
  ["two units in one slot", "lsa", "log.map", 14, 0xff000001, /holds one unit/],
])(
  "%s is refused on opening, before any work can wait for it",
  async (_, design, table, at, word, message) => {
    const { devices, heads } = await copyOf(recipeNamed(design));
    await forgeTable(heads, table, (words) => words[at] = word);
    await expect(mountVolume(devices)).rejects.toThrow(message);
  },
);
