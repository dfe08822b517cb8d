import { Buffer } from "node:buffer";
import { describe, expect, it } from "vitest";
import { seededRandom } from "../../../../adapters/seeded-random.ts";
import { StripelineError } from "../../../../core/errors.ts";
import { raid1, raid5 } from "../../../../pipelines/designs/volume/raid.ts";
import { envelop } from "../../../../pipelines/volume/format/envelope.ts";
import * as places from "../../../../pipelines/volume/format/geometry.ts";
import { markerBytes, readHead } from "../../../../pipelines/volume/format/head.ts";
import { LABEL_PLACE } from "../../../../pipelines/volume/format/label.ts";
import { markerPlace } from "../../../../pipelines/volume/format/marker.ts";
import { mountVolume } from "../../../../pipelines/volume/mount.ts";
import { noise, rig } from "../rig.ts";

const [KiB, MiB] = [1 << 10, 1 << 20];
const ROUNDS = 2;
const design = raid5({ chunkBytes: 4096 });
const same = (a, b) => expect(Buffer.compare(a, b)).toBe(0);
const failure = (work) => work.then(() => undefined, (error) => error);

/** Writes well-formed envelopes around whatever the changes make of a disk's label and marker. */
async function forge(disk, { label, marker }, change) {
  const device = disk.open();
  const forged = change({ label: structuredClone(label), marker: structuredClone(marker) });
  await device.write(0, [new Uint8Array(places.HEAD_BYTES)]);
  await device.write(0, [envelop(forged.label, LABEL_PLACE)]);
  const stored = envelop(forged.marker, markerPlace(label, label.position));
  await device.write(places.MARKER_OFFSETS[0], [stored]);
}

function pathsOf(value, path = []) {
  const isInner = typeof value === "object" && value !== null && path.at(-1) !== "graph";
  const inner = isInner
    ? Object.keys(value).flatMap((it) => pathsOf(value[it], [...path, it]))
    : [];
  return path.length > 1 ? [path, ...inner] : inner;
}

describe("labels and markers", () => {
  it("of a later format are refused by name", async () => {
    const it = await rig(design, 3);
    const head = await readHead(it.disks[1].open());
    await forge(it.disks[1], head, ({ marker }) => ({ label: { format: 2 }, marker }));
    const error = await failure(it.mount());
    expect([error._tag, error.message]).toEqual(["NewerFormat", expect.stringMatching(/"disk1"/)]);
  });

  it("that disagree about their volume are refused by name", async () => {
    const it = await rig(design, 3);
    await forge(it.disks[2], await readHead(it.disks[2].open()), (head) => {
      head.label.pieceBlocks /= 2;
      return head;
    });
    expect((await failure(it.mount())).message).toMatch(
      /"disk2".* describe one volume differently/,
    );
  });

  it("that leave a member too little space are refused", async () => {
    const it = await rig(design, 3);
    for (const disk of it.disks) {
      await forge(disk, await readHead(disk.open()), (head) => (head.label.blocks[1] = 2, head));
    }
    expect((await failure(it.mount())).message).toMatch(/"array" does not fit/);
  });

  it("with any value in any field give a tagged error, or a volume that works", async () => {
    const random = seededRandom(1);
    const values = [0, 1, 2, 3, -1, 0.5, 255, 1024, 2 ** 20, 2 ** 32, 2 ** 44, "", null, [], {}];
    const it = await rig(design, 3, { bytes: 64 * KiB, journalBytes: 1 });
    await it.volume.write(0, noise(16 * KiB), { fua: true });
    await it.reopen({ without: [2] });
    await it.volume.write(0, noise(4 * KiB), { fua: true });
    const heads = await Promise.all([0, 1].map((at) => readHead(it.disks[at].open())));
    const { label, marker } = heads[0];
    const outcomes = new Set();
    for (const path of pathsOf({ label, marker }).flatMap((it) => new Array(ROUNDS).fill(it))) {
      const value = values[random(values.length)];
      it.cutPower("drop");
      for (const [at, head] of heads.entries()) {
        await forge(it.disks[at], head, (copy) => {
          path.slice(0, -1).reduce((part, key) => part[key], copy)[path.at(-1)] = value;
          return copy;
        });
      }
      const error = await failure((async () => {
        const volume = await it.mount({ without: [2] });
        await volume.read(0, 16 * KiB);
        await volume.write(0, noise(64 * KiB));
        await volume.status();
      })());
      if (error && !(error instanceof StripelineError)) outcomes.add(`${path}=${value}: ${error}`);
      else outcomes.add(error ? "refused" : "works");
    }
    expect([...outcomes].sort()).toEqual(["refused", "works"]);
  });

  it("fit their slot with 255 members away", () => {
    const epoch = "0".repeat(12);
    const left = { changes: 2 ** 40, epoch, undoneIn: epoch, witnesses: new Array(8).fill(255) };
    const standing = { state: "stale", rebuilt: 2 ** 40, isAway: false, left };
    const members = Object.fromEntries(Array.from({ length: 255 }, (_, at) => [at, standing]));
    const stored = markerBytes({ members }, { set: "00000000" }, 0);
    expect(stored.length).toBe(places.MARKER_BYTES);
    expect(new TextDecoder().decode(stored)).toContain(JSON.stringify({ members }));
  });
});

describe("checksum pages", () => {
  it("are dropped from a full cache, and read again", async () => {
    const it = await rig(design, 3, { bytes: 64 * MiB });
    const offsets = Array.from({ length: 16 }, (_, at) => at * 4 * MiB);
    const pageReads = async () => {
      const readAll = async () => {
        for (const at of offsets) same(await it.volume.read(at, 4096), noise(4096, at + 1));
      };
      await readAll();
      return (await it.count(readAll, ["safety"])).reads;
    };
    await it.reopen({ checksumCacheBytes: 16 * KiB });
    await Promise.all(offsets.map((at) => it.volume.write(at, noise(4096, at + 1), { fua: true })));
    await it.volume.repair();
    expect(await pageReads()).toBe(16);
    await it.reopen();
    expect(await pageReads()).toBe(0);
  });

  it("that are lost cost just their blocks, which a repair lets be written again", async () => {
    // The last stripe is not full, and its empty cell shares the lost page.
    const bytes = 4 * MiB + 4 * KiB;
    const it = await rig(design, 3, { bytes });
    const content = noise(bytes);
    await it.volume.write(0, content);
    await it.volume.close();
    const geometry = new places.Geometry(it.plan.label);
    for (const member of geometry.holdersOf(1)) {
      for (const side of [0, 1]) it.disks[member].rot(geometry.pageOffset(1, side, member));
    }
    await it.mount();
    expect((await failure(it.volume.read(3 * MiB, 1)))._tag).toBe("DataLost");
    expect((await failure(it.volume.write(3 * MiB, noise(8 * KiB)))).message).toMatch(/run repair/);
    // A page has 1,024 words, so the first covers 341 stripes and a cell.
    const [{ offset, length }, ...others] = (await it.volume.repair()).lost;
    expect([Math.floor(offset / (8 * KiB)), offset + length, others]).toEqual([341, bytes, []]);
    same(await it.volume.read(0, offset), content.subarray(0, offset));
    await it.volume.write(offset, content.subarray(offset));
    expect((await it.volume.repair()).health).toBe("healthy");
    for (const member of [0, 1, 2]) {
      same(await (await it.reopen({ without: [member], readOnly: true })).read(0, bytes), content);
    }
  });
});

describe("a failed fsync", () => {
  it("has its member written again, although its cache shows the lost writes", async () => {
    const it = await rig(raid1(), 2);
    it.disks[1].failNext("flush");
    await it.volume.write(0, noise(64 * KiB), { fua: true });
    expect(it.warnings.join()).toMatch(/goes on without member 1/);
    expect((await (await it.reopen()).repair()).health).toBe("healthy");
    it.cutPower("drop");
    same(await (await it.mount({ without: [0] })).read(0, 64 * KiB), noise(64 * KiB));
  });

  it("of the last member fails that flush and all later ones, and keeps what was flushed", async () => {
    const it = await rig(raid1(), 2);
    await it.reopen({ without: [1] });
    await it.volume.write(0, noise(4096, 1), { fua: true });
    it.disks[0].failNext("flush");
    await it.volume.write(4096, noise(4096, 2));
    for (
      const call of [() => it.volume.flush(), () => it.volume.flush(), () => it.volume.close()]
    ) {
      expect((await failure(call()))._tag).toBe("IoFailed");
    }
    it.cutPower("drop");
    same(await (await it.mount()).read(0, 4096), noise(4096, 1));
  });
});

describe("a member", () => {
  it("that replaces itself does not answer a slow read with its blank blocks", async () => {
    const it = await rig(design, 3, { safety: "paper" });
    await it.volume.write(0, noise(4096));
    await it.volume.close();
    let release;
    const gate = new Promise((resolve) => release = resolve);
    const devices = it.disks.map((disk) => disk.open());
    const { read } = devices[0];
    devices[0].read = (...args) =>
      args[2] === "data" ? gate.then(() => read(...args)) : read(...args);
    const volume = await mountVolume(devices);
    const reading = volume.read(0, 4096);
    const replace = [{ position: 0, device: it.disks[0].open() }];
    await volume.repair({ replace, onReplaced: () => (release(), reading) });
    same(await reading, noise(4096));
    await volume.close();
  });

  it("that was spared is copied back only when a power cut could not lock the volume", async () => {
    const it = await rig(raid5({ chunkBytes: 4096, spares: 1 }), 4, { bytes: 256 * KiB });
    await it.volume.write(0, noise(256 * KiB));
    await (await it.reopen({ without: [0] })).repair();
    await it.reopen({ without: [0, 1] });
    const stop = new AbortController();
    const replace = [0, 1].map((at) => it.replacement(at));
    const onProgress = () => stop.abort();
    await failure(it.volume.repair({ replace, windowBytes: 1, signal: stop.signal, onProgress }));
    await it.volume.flush();
    it.cutPower();
    expect((await (await it.mount()).repair()).health).toBe("healthy");
    // The spare space is free again.
    await (await it.reopen({ without: [2] })).repair();
    same(await (await it.reopen({ without: [2, 3] })).read(0, 256 * KiB), noise(256 * KiB));
  });

  it("that is stale but relied on is not dropped, so that no write is taken and lost", async () => {
    const it = await rig(design, 3);
    await it.reopen({ without: [0] });
    await it.volume.write(0, noise(4096));
    await it.reopen({ without: [1], rebuild: { resume: false } });
    it.disks[0].unplug();
    const error = await failure(it.volume.write(64 * KiB, noise(64 * KiB), { fua: true }));
    expect(error.message).toMatch(/cannot go on without member 0/);
  });

  it("that is repaired no longer relies on its journal", async () => {
    const it = await rig(raid1(), 2);
    for (const seed of [1, 2]) await it.volume.write(0, noise(4096, seed), { fua: true });
    const geometry = new places.Geometry(it.plan.label);
    for (const side of [0, 1]) it.disks[1].rot(geometry.journalOffset(side));
    await it.volume.repair();
    it.cutPower("drop");
    same(await (await it.mount({ without: [0] })).read(0, 4096), noise(4096, 2));
  });
});
