import { spawnSync } from "node:child_process";
import { expect, it } from "vitest";
import { seededHost, systemHost } from "../../adapters/host.ts";

it("knows that a process has ended only on its own machine", () => {
  const host = systemHost();
  const gone = `${host.process.slice(0, 12)}${spawnSync("sh", ["-c", "echo $$"]).stdout}`.trim();
  expect(`${host.process} ${host.randomHex(5)}`).toMatch(/^[0-9a-f]{13,20} [0-9a-f]{5}$/);
  expect([gone, host.process, `z${gone.slice(1)}`, gone.slice(0, 12), ""].map(host.hasEnded))
    .toEqual([true, false, false, false, false]);
});

it("replays a seed, and ends processes when told to", () => {
  const host = seededHost(1);
  const other = host.spawn();
  expect(host.randomHex(32)).toBe(seededHost(1).randomHex(32));
  expect(new Set([host.process, other.process, seededHost(2).process]).size).toBe(3);
  other.end();
  expect([other.process, host.process].map(host.hasEnded)).toEqual([true, false]);
});

it("runs timers in order as its clock is moved", () => {
  const { clock } = seededHost(1);
  const [startMs, seen] = [clock.now(), [] as number[]];
  const note = () => seen.push(clock.now() - startMs);
  for (const ms of [11, 10]) clock.after(ms, note);
  clock.after(2, () => clock.after(3, note));
  clock.after(1, note)();
  clock.advance(10);
  expect(seen).toEqual([5, 10]);
});
