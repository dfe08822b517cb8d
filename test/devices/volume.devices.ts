/** `stripeline serve` under clients that we did not write, on every kind of member. */
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { readFileSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import process from "node:process";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it, onTestFinished } from "vitest";
import { MiB } from "../../core/units.ts";
import { expectBytes } from "../adapters/devices/contract.ts";
import { scratch } from "../adapters/scratch.ts";
import { writeOwnDesign } from "../pipelines/volume/sets/own-design.ts";
import { startStripeline, stripeline } from "../support/command.ts";
import { makeProject } from "../support/package.ts";
import { fioVerify, loopDevice, nbdkit, run } from "./tools.ts";

function folder() {
  const cwd = scratch();
  let sockets = 0;
  return {
    cwd,
    async command(line: string, expected = 0) {
      const { status, stdout, stderr } = await stripeline([...line.split(" "), "--json"], { cwd });
      expect(status, stderr).toBe(expected);
      return JSON.parse(stdout);
    },
    /** `address` is missing if it was refused. */
    async serve(flags = `--socket s${sockets++}`) {
      const child = startStripeline(["serve", "v.set", ...flags.split(" ")], { cwd, input: "" });
      child.stderr.resume();
      const exited = once(child, "exit").then(([status]) => status);
      onTestFinished(async () => void (child.kill("SIGKILL"), await exited));
      const printed = once(child.stdout, "data").then((text) => `${text}`.trim());
      const address = await Promise.race([printed, exited.then(() => undefined)]);
      return { address, stop: (signal = "SIGTERM") => (process.kill(child.pid!, signal), exited) };
    },
  };
}

describe("a served volume", () => {
  it("is verified by fio while members go and are rebuilt", async () => {
    const { cwd, command, serve } = folder();
    await command("init v.set a b c d e f --design raid6 --size 16MiB");
    const { address, stop } = await serve("--port 0");
    await fioVerify(address, "--bsrange=512-300k", "--bs_unaligned=1");
    for (const name of ["b", "e"]) rmSync(`${cwd}/${name}`);
    expect((await command("status v.set", 3)).canLose).toBe(0);
    await Promise.all([
      fioVerify(address, "--bs=4k", "--io_size=4m", "--fsync=256"),
      command("repair v.set --replace b=b --replace e=n --rate 32MiB"),
    ]);
    expect(await stop()).toBe(0);
    expect((await command("scrub v.set")).canLose).toBe(2);
  });

  it("keeps a file system clean through a SIGKILL and a lost member", async () => {
    const { cwd, command, serve } = folder();
    const [image, copy] = [`${cwd}/image`, `${cwd}/copy`];
    await command("init v.set a b c d --design raid5 --size 48MiB");
    await run("mkfs.ext4", "-q", "-d", "docs", image, "32700K");
    const first = await serve();
    await run("qemu-img", "convert", "-n", "-t", "writeback", "-O", "raw", image, first.address);

    // The writes under way at the kill share a stripe with the end of the file system.
    const beside = ["--offset=32700k", "--size=1m", "--bs=4k", "--fsync=8", "--loops=100000"];
    const writing = fioVerify(first.address, ...beside).then(() => "done", () => "cut off");
    await sleep(700);
    await first.stop("SIGKILL");
    expect(await writing).toBe("cut off");
    rmSync(`${cwd}/c`);

    // Of several that start at once, one gets it.
    const servers = (await Promise.all([serve(), serve(), serve()])).filter((it) => it.address);
    expect(servers).toHaveLength(1);
    await run("nbdcopy", servers[0].address, copy);
    truncateSync(copy, 32700 * 1024);
    await run("e2fsck", "-fn", copy);
    expect(await run("qemu-img", "compare", image, copy)).toContain("identical");
  });

  it("runs on loop devices and NBD exports, and has one owner there too", async () => {
    const { cwd, command, serve } = folder();
    const [plain, direct] = [await loopDevice(16 * MiB), await loopDevice(16 * MiB, 4096)];
    const remotes = [await nbdkit("memory", "16M"), await nbdkit("memory", "16M")];
    const [first, second] = remotes.map(({ address }) => address);
    const init = `init v.set ${plain.path} direct:${direct.path} ${first} ${second} --design raid6`;
    expect((await command(`${init} --size 64MiB`, 1)).error.message).toMatch(/and needs/);
    writeFileSync(plain.path, "precious", { flag: "r+" });
    expect((await command(`${init} --size 16MiB`, 1)).error.message).toMatch(/holds other data/);
    const { set } = await command(`${init} --size 16MiB --force`);

    const { address, stop } = await serve();
    const image = randomBytes(16 * MiB);
    writeFileSync(`${cwd}/in`, image);
    await run("nbdcopy", "--flush", `${cwd}/in`, address);
    const alias = first.replace("///?", "///other?");
    writeFileSync(`${cwd}/w.set`, JSON.stringify({ kind: "volume", set, members: [alias] }));
    expect((await command("serve w.set --socket w", 1)).error.message).toMatch(/one owner/);
    await remotes[1].kill();
    await run("nbdcopy", "--flush", `${cwd}/in`, address);
    await command(`repair v.set --replace ${second}=file`);
    expect(await stop()).toBe(0);

    await remotes[0].kill();
    rmSync(`${cwd}/v.set`);
    await command(`attach v.set file ${direct.path}`);
    await run("nbdcopy", (await serve("--socket s --read-only")).address, `${cwd}/out`);
    expectBytes(readFileSync(`${cwd}/out`), image);
  });

  it("runs a design with a module of its own", async () => {
    const { cwd, command, serve } = folder();
    writeOwnDesign(makeProject(cwd), "stripeline");
    await command("init v.set a b --design mine.json --size 1MiB");
    await fioVerify((await serve()).address, "--bs=64k");
  });

  it("is measured beside nbdkit", async () => {
    const { cwd, command } = folder();
    const report = await command(
      `bench volume --dir ${cwd} --size 8MiB --time 50ms --runs 1 --only randread write`,
    );
    expect(report.rows.map((it) => it.ratio > 0)).toEqual([true, true]);
    expect(report.peakBytes).toBeGreaterThan(MiB);
  });
});
