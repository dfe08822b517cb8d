import { once } from "node:events";
import * as fs from "node:fs";
import process from "node:process";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it, onTestFinished } from "vitest";
import { MiB } from "../../core/units.ts";
import { openNbdDevice } from "../../mod.ts";
import { expectBytes } from "../adapters/devices/contract.ts";
import { DATA, folder } from "../pipelines/volume/sets/folder.ts";
import { startStripeline, stripeline } from "../support/command.ts";

async function succeed(cwd: string, line: string, expected = 0) {
  const { status, stdout, stderr } = await stripeline([...line.split(" "), "--json"], { cwd });
  expect(status, stderr).toBe(expected);
  return JSON.parse(stdout);
}

function start(cwd: string, line: string) {
  const child = startStripeline(line.split(" "), { cwd, input: "" });
  const status = once(child, "exit").then(([status]) => status);
  onTestFinished(async () => void (child.kill("SIGKILL"), await status));
  return { child, signal: (name: string) => (process.kill(child.pid!, name), status) };
}

describe("a volume's commands", () => {
  it("serve it, reach its owner, and flush on SIGTERM", async () => {
    const { cwd, at, open, listed } = folder();
    const made = await succeed(
      cwd,
      "init v.set a b c --design raid5 --size 1MiB --set blockBytes=1024",
    );
    expect(made).toMatchObject({ code: "xor:2+1", blockBytes: 1024, canLose: 1 });
    const server = start(cwd, "serve v.set --socket s");
    const device = await openNbdDevice(`${await once(server.child.stdout, "data")}`.trim());
    await device.write(0, [DATA]);
    fs.rmSync(at("b"));
    fs.copyFileSync(at("v.set"), at("copy.set"));
    expect((await succeed(cwd, "repair copy.set --replace b=n=1=2")).health).toBe("healthy");
    expect([listed(), listed("copy.set")]).toEqual([["a", "n=1=2", "c"], ["a", "n=1=2", "c"]]);
    await device.write(0, [DATA.subarray(1)]);
    expect(await server.signal("SIGTERM")).toBe(0);
    await device.close();
    fs.rmSync(at("a"));
    expectBytes(await (await open()).read(0, MiB - 1), DATA.subarray(1));
  });

  it("reach a program, whose repair Ctrl-C calls off", async () => {
    const { cwd, at, filled, open, listed } = folder();
    await filled(undefined, { bytes: "16MiB" });
    const volume = await open();
    await volume.write(12 * MiB, DATA);
    const repair = start(cwd, "repair v.set --replace 1=n --rate 1");
    while (listed()[1] !== "n") await sleep(20);
    expect(await repair.signal("SIGINT")).toBe(130);
    // At that rate it would have days to wait.
    expect((await volume.repair()).health).toBe("healthy");
    fs.rmSync(at("v.set"));
    await succeed(cwd, "attach v.set c");
    expect(listed()).toEqual(["a", "n", "c"]);
  });

  it("scrub without writing, and name what is lost", async () => {
    const { cwd, at, filled } = folder();
    await filled(["a"], { design: "raid0" });
    const member = fs.readFileSync(at("a"));
    member[member.lastIndexOf(DATA.subarray(8192, 8256))] ^= 1;
    fs.writeFileSync(at("a"), member);
    expect((await succeed(cwd, "scrub v.set", 4)).lost).toEqual([{ offset: 8192, length: 4096 }]);
    expectBytes(fs.readFileSync(at("a")), member);
    expect((await succeed(cwd, "ls v.set", 2)).error.message).toMatch(/is a volume/);
  });
});
