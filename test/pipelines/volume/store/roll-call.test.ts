import { describe, expect, it } from "vitest";
import { countingDevice } from "../../../../adapters/devices/counting-device.ts";
import { memoryDevice } from "../../../../adapters/devices/memory-device.ts";
import { seededRandom } from "../../../../adapters/seeded-random.ts";
import { raid1, raid5 } from "../../../../pipelines/designs/volume/raid.ts";
import { HEAD_BYTES } from "../../../../pipelines/volume/format/geometry.ts";
import { formatVolume, mountVolume } from "../../../../pipelines/volume/mount.ts";
import { rig } from "../rig.ts";

const SMALL = { bytes: 65_536, journalBytes: 1 };
const chunkBytes = 4096;
const failure = (work) => work.then(() => undefined, (error) => error);
const mirror = (members = 2, more = {}) =>
  rig(raid1({ chunkBytes }), members, { ...SMALL, ...more });
const put = ({ volume }, value, at = 0) => volume.write(at, Uint8Array.of(value), { fua: true });
const got = async (volume) => (await volume.read(0, 1))[0];
const states = async (volume) => (await volume.status()).members.map((it) => it.state);
const held = { rebuild: { resume: false } };

async function copyOf(disk) {
  const copy = memoryDevice(disk.bytes, `copy of ${disk.name}`);
  await copy.write(0, [disk.peek(0, disk.bytes)]);
  return copy;
}

describe("the roll call", () => {
  it("seats the newer of two copies of a member, and leaves the other untouched", async () => {
    const it = await mirror();
    await put(it, 1);
    const old = await copyOf(it.disks[0]);
    await put(it, 2);
    await it.volume.close();
    const watched = countingDevice(old);
    const volume = await mountVolume([watched, it.disks[1].open(), it.disks[0].open()]);
    expect([await got(volume), await states(volume)]).toEqual([2, ["ok", "ok", "duplicate"]]);
    await volume.close();
    expect(watched.counts.writes).toBe(0);
  });

  it("names foreign and unlabelled devices, and refuses a tie between volumes", async () => {
    const it = await mirror();
    const foreign = memoryDevice(it.disks[0].bytes, "foreign");
    await (await formatVolume([foreign, memoryDevice(foreign.bytes)], {
      design: raid1({ chunkBytes }),
      ...SMALL,
    })).close();
    const volume = await mountVolume([foreign, ...it.disks.map((disk) => disk.open())]);
    expect(await states(volume)).toEqual(["ok", "ok", "foreign"]);
    await volume.close();
    expect((await failure(mountVolume([foreign, it.disks[0].open()]))).message)
      .toMatch(/different volumes/);
    expect((await failure(mountVolume([memoryDevice(10, "tiny")]))).message)
      .toMatch(/"tiny" is unlabelled/);
  });

  // The member that fails gets no further than the records, the first barrier, or the marker.
  it.each([
    ["write", ({ offset }) => offset >= HEAD_BYTES],
    ["flush", () => true],
    ["write", ({ offset }) => offset < HEAD_BYTES],
  ])("refuses a mirror that was dropped at a %s and then went on alone", async (kind, when) => {
    const it = await mirror();
    it.disks[1].failNext(kind, "ENODEV", when);
    await put(it, 1);
    it.cutPower("drop");
    await it.mount({ without: [0] });
    await put(it, 2);
    const error = await failure(it.reopen());
    expect(error._tag).toBe("Diverged");
    expect(error.message).toMatch(/"disk[01]" and "disk[01]" each took writes/);
  });

  it("does not take a commit that a crash cut short for divergence", async () => {
    const it = await mirror();
    it.disks[1].dropNextWrite(({ offset }) => offset < HEAD_BYTES);
    await put(it, 1);
    it.cutPower("drop");
    await it.mount({ without: [0] });
    await put(it, 2);
    expect(await got(await it.reopen(held))).toBe(2);
    expect(await states(it.volume)).toEqual(["stale", "ok"]);
  });

  const marking = ({ offset }) => offset < HEAD_BYTES;
  const returnsUnmarked = (it) => (it.disks[0].dropNextWrite(marking), it.mount(held));
  it.each([
    ["fails at once", (it) => (it.disks[0].failNext("write"), it.mount(held))],
    ["is gone after another crash", async (it) => {
      await returnsUnmarked(it);
      it.cutPower("drop");
      await it.mount({ without: [0] });
    }],
    ["fails after another crash", async (it) => {
      await returnsUnmarked(it);
      it.cutPower("drop");
      it.disks[0].failNext("write");
      await it.mount(held);
    }],
  ])("nor if the member with that commit comes back and %s", async (_, comeAndGo) => {
    const it = await mirror();
    it.disks[1].dropNextWrite(marking);
    await put(it, 1);
    it.cutPower("drop");
    await (await it.mount({ without: [0] })).close();
    await comeAndGo(it);
    await put(it, 2);
    expect(await got(await it.reopen(held))).toBe(2);
    expect(await states(it.volume)).toEqual(["stale", "ok"]);
  });

  it("does not let the side that was given up win when it comes back", async () => {
    const it = await mirror();
    await it.reopen({ without: [0] });
    for (let value = 10; value < 20; value++) await put(it, value);
    await it.reopen({ without: [1] });
    await put(it, 1);
    const givenUp = it.disks[1];
    await it.volume.repair({ replace: [it.replacement(1)] });
    it.disks[1] = givenUp;
    expect((await failure(it.reopen()))._tag).toBe("Diverged");
  });

  it("opens any group of mirrors just if one has all their writes, and reads those", async () => {
    let refusals = 0;
    for (let seed = 0; seed < 12; seed++) {
      const random = seededRandom(seed);
      const it = await mirror(3);
      await it.volume.close();
      const histories = ["", "", ""];
      for (let value = 1; value <= 8; value++) {
        const mask = [1, 2, 4, 1 + random(7), 1 + random(7), 7][random(6)];
        const [present, without] = [1, 0].map((bit) =>
          [0, 1, 2].filter((at) => (mask >> at & 1) === bit)
        );
        const newest = present.map((at) => histories[at])
          .find((one) => present.every((at) => one.startsWith(histories[at])));
        const error = await failure(it.mount({ without }));
        expect([seed, value, error?._tag]).toEqual([
          seed,
          value,
          newest === undefined ? "Diverged" : undefined,
        ]);
        if (error && ++refusals) continue;
        expect(await got(it.volume)).toBe(Number(newest.match(/\d/g)?.at(-1) ?? 0));
        await it.volume.repair();
        const writes = random(3) > 0;
        const dropped = writes && present.length > 1 && random(2) ? present[random(2)] : -1;
        it.disks[dropped]?.unplug();
        if (writes) await put(it, value);
        it.disks[dropped]?.plugIn();
        // Bringing a member up to date is a change too.
        const mark = present.some((at) => histories[at] !== newest) ? "abcdefghi"[value] : "";
        for (const at of present) {
          histories[at] = newest + mark + (writes && at !== dropped ? value : "");
        }
        await it.volume.close();
      }
    }
    expect(refusals).toBeGreaterThan(2);
  });

  it("knows a replacement that was never filled, whatever filled its place since", async () => {
    const it = await mirror(2, { safety: "paper" });
    await put(it, 7);
    const signal = new AbortController();
    const onReplaced = () => Promise.resolve(signal.abort());
    await failure(
      it.volume.repair({ replace: [it.replacement(0)], signal: signal.signal, onReplaced }),
    );
    const blank = it.disks[0];
    await it.volume.repair({ replace: [it.replacement(0)] });
    it.disks[0] = blank;
    expect(await got(await it.reopen(held))).toBe(7);
    expect(await states(it.volume)).toEqual(["rebuilding", "ok"]);
  });

  it("finds a whole volume or none after a power cut at any point of making it", async () => {
    const it = await rig(raid5({ chunkBytes }), 3, SMALL);
    const outcomes = new Set();
    for (let requests = 0; requests < 24; requests++) {
      const disks = [0, 1, 2].map((at) => (it.replacement(at), it.disks[at]));
      let left = requests;
      const stop = disks.map((disk) =>
        disk.intercept(({ kind }) => kind !== "read" && left-- === 0 && it.cutPower())
      );
      await failure(
        formatVolume(disks.map((disk) => disk.open()), { design: raid5({ chunkBytes }), ...SMALL }),
      );
      stop.forEach((it) => it());
      const error = await failure(it.mount());
      outcomes.add(error?._tag ?? "opened");
      if (!error) expect(await it.volume.read(0, 4)).toEqual(new Uint8Array(4));
      if (!error) await it.volume.close();
    }
    outcomes.delete("DataLost");
    expect([...outcomes].sort()).toEqual(["SetRefused", "opened"]);
  });
});
