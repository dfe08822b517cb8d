import { Buffer } from "node:buffer";
import { describe, expect, it, onTestFinished } from "vitest";
import { openNbdDevice } from "../../../../../adapters/nbd/nbd-device.ts";
import { serveNbd } from "../../../../../adapters/nbd/serve-nbd.ts";
import { hraid, oiRaid } from "../../../../../pipelines/designs/volume/hierarchical/mod.ts";
import { formatVolume, mountVolume } from "../../../../../pipelines/volume/mount.ts";
import { planVolume } from "../../../../../pipelines/volume/plan.ts";
import { noise, rig } from "../../../volume/rig.ts";

const BLOCK = 4096;
const same = (a, b) => expect(Buffer.compare(a, b)).toBe(0);

async function filled(design, members, blocks, safety = "paper") {
  const it = await rig(design, members, { bytes: blocks * BLOCK, safety });
  const data = noise(blocks * BLOCK);
  await it.volume.write(0, data);
  return Object.assign(it, {
    data,
    check: async () => same(await it.volume.read(0, data.length), data),
  });
}

/** By position: the blocks that `work` reads and writes at the devices, safety aside. */
async function traffic(it, work) {
  const counts = { read: {}, write: {} };
  it.devices.forEach((device) => device.reset());
  await work();
  for (const { name, counts: { byPurpose: { data, parity } } } of it.devices) {
    const position = name.match(/\d+/)[0];
    const [read, written] = ["readBytes", "writtenBytes"].map((key) => data[key] + parity[key]);
    if (read > 0) counts.read[position] = read / BLOCK;
    if (written > 0) counts.write[position] = written / BLOCK;
  }
  return counts;
}

describe("hraid", () => {
  it.each([
    [1, 1, "rotated", 16],
    [1, 2, "rotated", 25],
    [2, 1, "product", 25],
    [2, 2, "product", 25],
    [0, 1, "product", 25],
  ])("%i/%i, %s, costs (k + 1)(l + 1) pairs for a small write", async (k, l, layout, members) => {
    const design = hraid({ outerParities: k, innerParities: l, layout });
    const { volume, count } = await rig(design, members, { bytes: 64 * BLOCK, safety: "paper" });
    const pairs = (k + 1) * (l + 1);
    for (const block of [0, 13, 63]) {
      expect(await count(() => volume.write(block * BLOCK, noise(BLOCK))))
        .toMatchObject({ reads: pairs, writes: pairs });
    }
  });

  it("restripes a disk within its node, and then reads its data directly", async () => {
    const it = await filled(hraid({ layout: "rotated" }), 16, 32);
    await it.reopen({ without: [1] });
    const { read, write } = await traffic(it, () => it.volume.repair({ scrub: false }));
    // In one row of the four it holds the parity itself.
    expect(read).toEqual({ 0: 3, 2: 3, 3: 3 });
    expect(write).toEqual({ 0: 1, 2: 1, 3: 1 });
    await it.reopen({ without: [1] });
    expect((await it.count(it.check)).readBlocks).toBe(32);
    expect(await it.count(() => it.volume.write(0, noise(BLOCK))))
      .toMatchObject({ reads: 3, writes: 3 });
  });

  it("restripes a node, survives a disk of every other node, and goes back", async () => {
    const it = await filled(hraid(), 9, 36, "full");
    const node = [3, 4, 5];
    await it.reopen({ without: node });
    expect((await it.volume.repair({ scrub: false })).facts.array.restriped).toBeGreaterThan(0);
    await it.reopen({ without: node });
    expect((await it.count(it.check)).readBlocks).toBe(36);
    it.data.set(noise(5 * BLOCK, 2), BLOCK);
    await it.volume.write(BLOCK, noise(5 * BLOCK, 2));
    await it.reopen({ without: [...node, 0, 7], readOnly: true });
    await it.check();

    await it.reopen({ without: node });
    await it.volume.repair({ replace: node.map(it.replacement), scrub: false });
    expect(await it.volume.scrub())
      .toMatchObject({ health: "healthy", canLose: 3, facts: { array: { restriped: 0 } } });
    await it.reopen({ without: [0, 1, 2, 8] });
    await it.check();
  });

  it("goes on when a node of NBD exports goes away", async () => {
    const shape = { design: hraid({ nodes: 3 }), bytes: 16 * BLOCK };
    const servers = await Promise.all(
      planVolume(shape.design, 6, shape).memberBytes.map((bytes) => {
        const disk = new Uint8Array(bytes);
        return serveNbd({
          bytes,
          read: (offset, into) =>
            Promise.resolve(into.set(disk.subarray(offset, offset + into.length))),
          write: (offset, from) => Promise.resolve(disk.set(from, offset)),
          flush: () => Promise.resolve(),
          trim: (offset, length) => Promise.resolve(void disk.fill(0, offset, offset + length)),
        }, { port: 0 });
      }),
    );
    onTestFinished(() => Promise.all(servers.map((it) => it.close())));
    const connect = (list) => Promise.all(list.map(({ address }) => openNbdDevice(address)));
    const onWarning = () => {};
    const volume = await formatVolume(await connect(servers), { ...shape, onWarning });
    await volume.write(0, noise(shape.bytes), { fua: true });
    await Promise.all(servers.slice(0, 2).map((it) => it.close()));
    same(await volume.read(0, shape.bytes), noise(shape.bytes));
    await volume.write(0, noise(shape.bytes, 2), { fua: true });
    const { members } = await volume.repair();
    expect(members.map(({ state }) => state)).toEqual(["failed", "failed", "ok", "ok", "ok", "ok"]);
    await volume.close();

    const again = await mountVolume(await connect(servers.slice(3)), { onWarning });
    same(await again.read(0, shape.bytes), noise(shape.bytes, 2));
    await again.close();
  });
});

describe("oi-raid", () => {
  const outer = Object.fromEntries([0, 1, 3, 5, 6, 8, 12, 13, 15, 16, 18, 20].map((it) => [it, 1]));
  const inner = { 10: 3, 11: 3 };

  it("costs four pairs for a small write, and no read for a whole tuple", async () => {
    const { volume, count } = await filled(oiRaid(), 21, 84);
    expect(await count(() => volume.write(0, noise(BLOCK)))).toMatchObject({ reads: 4, writes: 4 });
    expect(await count(() => volume.write(0, noise(12 * BLOCK))))
      .toMatchObject({ reads: 0, writtenBlocks: 27 });
  });

  it("rebuilds disk 9 on a new one with the paper's reads", async () => {
    const it = await filled(oiRaid(), 21, 84);
    await it.reopen({ without: [9] });
    const replace = [it.replacement(9)];
    expect(await traffic(it, () => it.volume.repair({ replace, scrub: false })))
      .toEqual({ read: { ...outer, ...inner }, write: { 9: 9 } });
  });

  it("rebuilds into spare space, the inner parities last, and copies back", async () => {
    const it = await filled(oiRaid(), 21, 84, "full");
    await it.reopen({ without: [9] });
    const first = await traffic(it, () => it.volume.repair({ scrub: false }));
    expect(first.read).toEqual(outer);
    expect(Object.values(first.write)).toEqual([1, 1, 1, 1, 1, 1]);

    await it.reopen({ without: [9] });
    expect(await it.volume.status())
      .toMatchObject({ canLose: 2, facts: { array: { innerParitiesWaiting: [9] } } });
    expect((await traffic(it, () => it.clock.run(it.clock.sleep(1000)))).read).toEqual(inner);
    expect(await it.volume.status())
      .toMatchObject({ canLose: 3, facts: { array: { innerParitiesWaiting: [] } } });
    await it.reopen({ without: [9, 10, 0, 1], readOnly: true });
    await it.check();

    await it.reopen({ without: [9] });
    const replace = [it.replacement(9)];
    const back = await traffic(it, () => it.volume.repair({ replace, scrub: false }));
    expect([Object.values(back.read), back.write]).toEqual([new Array(9).fill(1), { 9: 9 }]);
    expect((await it.volume.scrub()).health).toBe("healthy");
  });
});
