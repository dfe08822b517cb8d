/** Full disks, read-only disks and few descriptors. Mounting needs root or `sudo`. */
import { mkdirSync, writeFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { seededRandom } from "../../adapters/seeded-random.ts";
import { MiB } from "../../core/units.ts";
import { runAsRoot } from "../devices/tools.ts";
import { noise, upTo } from "../support/sweep.ts";
import { contentOf, DiskModel } from "./disk-model.ts";
import { SEED, workplace } from "./tools.ts";

/** Takes the very last block, which one large write may leave. */
const fill = (disk: string) =>
  `for size in 1M 4K 4K; do dd if=/dev/zero bs=$size >> ${disk}/filler 2> /dev/null || sync -f ${disk}; done`;

async function stop({ child, disk, ended }) {
  await disk.close().catch(() => {});
  child.kill("SIGTERM");
  return (await ended)[0];
}

describe.each(["tmpfs", "ext4"])("a full %s", (type) => {
  it.each(["disk/a b c", "disk/a disk/b disk/c"])("under the archive %s", async (members) => {
    const { at, bash, command, mount } = workplace();
    await mount("disk", type, 32 * MiB);
    const sizes = { kept: MiB, gone: 3 * MiB, huge: 40 * MiB };
    for (const [name, bytes] of Object.entries(sizes)) writeFileSync(at(name), noise(bytes, bytes));
    await command(`init a.set ${members}`);
    for (const name of ["kept", "gone"]) await command(`put a.set ${name}`);
    expect((await command("put a.set huge", 1)).stderr).toMatch(/no space left.*Make room/);
    await bash(fill("disk"));
    await command("put a.set kept --name more", 1);
    await command("scrub a.set");
    await command("rm a.set gone");
    await command("reclaim a.set");
    await command("put a.set kept --name more");
    await command("scrub a.set");
    expect((await command("ls a.set")).stdout).toBe("kept\nmore\n");
    await bash("$STRIPELINE cat a.set more | cmp - kept");
    await bash(fill("disk"));
    expect((await command("get a.set --to disk/out", 1)).stderr).toMatch(/no space left/);
  });

  it("under one sparse member of a volume", async () => {
    const { bash, command, mount, serve } = workplace();
    await mount("disk", type, 16 * MiB);
    await command("init v.set disk/a b c --design raid5 --size 64MiB");
    const model = new DiskModel(64 * MiB, seededRandom(SEED));
    await bash("head -c 4M /dev/zero > disk/filler");
    const server = await serve("v.set");
    expect((await model.work(server.disk, 40)).filter(Boolean)).toEqual([]);
    expect(server.stderr()).toMatch(/no space left/);
    await command("status v.set", 3);
    expect(await stop(server)).toBe(0);
    expect((await command("repair v.set", 3)).stderr).toMatch(/no space left/);
    await command("repair v.set --replace disk/a=a");
    await bash("rm b");
    model.check(await contentOf((await serve("v.set")).disk));
  });

  it.each(["raid6", "lsa", "raid6l"])("under all members of %s", async (design) => {
    const { bash, command, mount, serve } = workplace();
    await mount("disk", type, 160 * MiB);
    const members = upTo(5).map((it) => `disk/${it}`).join(" ");
    await command(`init v.set ${members} --design ${design} --size 16MiB`);
    const model = new DiskModel(16 * MiB, seededRandom(SEED));
    const server = await serve("v.set");
    expect((await model.work(server.disk, 2)).filter(Boolean)).toEqual([]);
    await bash(fill("disk"));
    expect((await model.work(server.disk, 200)).filter(Boolean)).toHaveLength(4);
    expect(server.stderr()).toMatch(/no space left/);
    await stop(server);

    const reader = await serve("v.set --read-only");
    model.check(await contentOf(reader.disk), { isSettled: false });
    await stop(reader);
    await bash("rm disk/filler");
    await command("repair v.set");
    model.check(await contentOf((await serve("v.set")).disk));
  });
});

describe("a member that has become read-only", () => {
  const remount = (path: string, how: string) => runAsRoot("mount", "-o", `remount,${how}`, path);

  it("of an archive", async () => {
    const { at, bash, command, mount } = workplace();
    await mount("disk", "tmpfs", 16 * MiB);
    writeFileSync(at("file"), noise(MiB, 1));
    await command("init a.set disk/a b c d");
    await command("put a.set file --name old");
    await remount(at("disk"), "ro");
    await command("scrub a.set");
    expect((await command("put a.set file", 3)).stderr).toMatch(/read-only file system/);
    await command("rm a.set old");
    expect((await command("repair a.set", 3)).stderr).toMatch(/read-only file system/);
    expect((await command("reclaim a.set", 1)).stderr).toMatch(/read-only file system/);
    await command("repair a.set --replace disk/a=a");
    await command("reclaim a.set");
    await bash("rm -r b c; $STRIPELINE cat a.set file | cmp - file");
    expect((await command("ls a.set")).stdout).toBe("file\n");
  });

  it("of a volume", async () => {
    const { at, bash, command, mount, serve } = workplace();
    await mount("disk", "tmpfs", 32 * MiB);
    await command("init v.set disk/a b c --design raid5 --size 8MiB");
    const model = new DiskModel(8 * MiB, seededRandom(SEED));
    await remount(at("disk"), "ro");
    await command("scrub v.set");
    const server = await serve("v.set");
    expect((await model.work(server.disk, 5)).filter(Boolean)).toEqual([]);
    expect(server.stderr()).toMatch(/read-only file system/);
    expect(await stop(server)).toBe(0);
    await remount(at("disk"), "rw");
    await command("repair v.set");
    await bash("rm b");
    model.check(await contentOf((await serve("v.set")).disk));
  });
});

describe("a low open-file limit", () => {
  /** Runs a command under each limit. It may fail for want of descriptors, and blame nothing else. */
  async function underLimits({ bash }, line: string, limits = [24, 32, 40, 64]) {
    for (const limit of limits) {
      const output = await bash(`(ulimit -n ${limit}; $STRIPELINE ${line} 2>&1) || echo "exit $?"`);
      const where = `${line}, with ${limit} files`;
      expect(output, where).not.toMatch(/^\s+at |degraded|lost|without member/m);
      if (limit === limits.at(-1)) expect(output, where).not.toMatch(/^exit/m);
      if (/^exit/m.test(output)) expect(output, where).toMatch(/open files[^]*exit 1\n$/);
    }
  }

  it("for an archive of 14 members", async () => {
    const place = workplace();
    mkdirSync(place.at("tree"));
    for (const file of upTo(300)) writeFileSync(place.at(`tree/${file}`), noise(file * 99, file));
    await place.command(`init a.set ${upTo(14).join(" ")} --code rs:10+4`);
    for (const line of ["put a.set tree", "scrub a.set", "reclaim a.set", "get a.set --to out"]) {
      await underLimits(place, line, [24, 32, 40, 64, 128]);
    }
    await place.command("scrub a.set");
    await place.bash("diff -r tree out/tree");
  });

  it("for a volume of 14 members", async () => {
    const place = workplace();
    await place.command(`init v.set ${upTo(14).join(" ")} --design raid6 --size 8MiB`);
    for (const line of ["status v.set", "repair v.set"]) {
      await underLimits(place, line, [24, 28, 32, 36, 40, 64, 128]);
    }
    await place.command("scrub v.set");
  });
});
