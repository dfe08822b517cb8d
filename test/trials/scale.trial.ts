/** Sizes at which 32 bits, or memory, would run out. Prints what each command took. */
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { expect, it } from "vitest";
import { GiB, MiB } from "../../core/units.ts";
import { hex, noise, upTo } from "../support/sweep.ts";
import { workplace } from "./tools.ts";

/** Makes each process report on itself as it ends. */
const METER = `process.on("exit", () => {
  const { maxRSS, userCPUTime, systemCPUTime } = process.resourceUsage();
  const usage = [process.uptime(), (userCPUTime + systemCPUTime) / 1e6, maxRSS * 1024];
  require("node:fs").writeFileSync("usage.json", JSON.stringify(usage));
});`;

function metered() {
  const place = workplace();
  writeFileSync(place.at("meter.cjs"), METER);
  async function measure(line: string) {
    const stdout = await place.bash(`NODE_OPTIONS="-r ./meter.cjs" $STRIPELINE ${line}`);
    const [seconds, cpu, peakBytes] = JSON.parse(readFileSync(place.at("usage.json"), "utf8"));
    const peak = `${Math.round(peakBytes / MiB)} MiB`;
    console.log(`${line}: ${seconds.toFixed(1)} s, ${cpu.toFixed(1)} s of CPU, ${peak}`);
    return { stdout, peakBytes };
  }
  return { ...place, measure };
}

it("a file over 4 GiB, with a member lost and repaired", async () => {
  const { at, bash, command, measure } = metered();
  // Noise of an odd length around each power of two that matters, and holes between.
  const mark = noise(3 * MiB + 5, 1);
  writeFileSync(at("mark"), mark);
  for (const offset of [0, 2 * GiB - MiB, 4 * GiB - MiB, 4 * GiB + 99 * MiB]) {
    await bash(`dd if=mark of=big bs=1M seek=${offset / MiB} conv=notrunc status=none`);
  }
  await command("init a.set a b c d e f g h i --code xor:8+1");
  expect((await measure("put a.set big")).peakBytes).toBeLessThan(512 * MiB);
  await bash("rm -r c");
  expect((await measure("cat a.set big | cmp - big")).peakBytes).toBeLessThan(512 * MiB);
  await measure("repair a.set --replace c=c");
  const { bytes } = await command(`cat a.set big --offset ${4 * GiB - 50} --length 100`);
  expect(hex(bytes)).toBe(hex(mark.subarray(MiB - 50, MiB + 50)));
});

it("a volume of 3 TiB, written around each power of two", async () => {
  const { bash, command, serve } = workplace();
  await command("init v.set a b c --design raid5 --size 3TiB");
  const offsets = upTo(11).map((it) => 2 ** (31 + it) - 5000);
  const server = await serve("v.set");
  for (const offset of offsets) await server.disk.write(offset, [noise(10_000, offset)]);
  await server.disk.flush();
  await server.kill();
  await bash("rm b");
  const { disk } = await serve("v.set");
  for (const offset of offsets) {
    const bytes = new Uint8Array(10_000);
    await disk.read(offset, [bytes]);
    expect(hex(bytes)).toBe(hex(noise(10_000, offset)));
  }
});

it("a million files", async () => {
  const { at, bash, command, measure, mount } = metered();
  // A thousand files, linked a thousand times, so that the tree is cheap to make and to remove.
  await mount("source", "tmpfs", 64 * MiB);
  await bash(
    `${await bash("[ $EUID = 0 ] || echo -n sudo -n")} mount -o remount,nr_inodes=2m source`,
  );
  mkdirSync(at("source/tree/folder-0"), { recursive: true });
  for (const file of upTo(1000)) {
    writeFileSync(at(`source/tree/folder-0/photograph-${file}.jpg`), noise(file % 200, file));
  }
  await bash("cd source/tree; for n in {1..999}; do cp -rl folder-0 folder-$n; done");
  await command("init a.set a b c d");
  await measure("put a.set source/tree");
  expect((await measure("ls a.set | wc -l")).stdout.trim()).toBe("1001001");
  await measure("rm a.set tree/folder-1");
  await measure("reclaim a.set");
  await bash("rm -r a c");
  const { peakBytes } = await measure("get a.set tree/folder-999 --to out");
  await bash("diff -r source/tree/folder-999 out/tree/folder-999");
  expect(peakBytes / 1e6).toBeLessThan(1000);
});
