import { Buffer } from "node:buffer";
import { once } from "node:events";
import { createServer, type Socket } from "node:net";
import { describe, expect, it, onTestFinished } from "vitest";
import { memoryDevice } from "../../../adapters/devices/memory-device.ts";
import { inWholeBlocks } from "../../../adapters/devices/whole-blocks.ts";
import { withFaults } from "../../../adapters/devices/with-faults.ts";
import { manualClock } from "../../../adapters/manual-clock.ts";
import { parseNbdAddress } from "../../../adapters/nbd/client/address.ts";
import { openNbdDevice } from "../../../adapters/nbd/nbd-device.ts";
import { serveNbd } from "../../../adapters/nbd/serve-nbd.ts";
import { checkAgainstModel, expectBytes, pattern, readFrom } from "../devices/contract.ts";
import { scratch } from "../scratch.ts";
import { GREETING, hex, optionReply } from "./raw-client.ts";
import { targetOf } from "./target.ts";

async function served(options = { socket: `${scratch()}/a b+%?` }) {
  const disk = withFaults(memoryDevice(700_001));
  const server = await serveNbd(targetOf(disk), options);
  onTestFinished(() => server.close());
  const device = await openNbdDevice(server.address, { readOnly: options.readOnly });
  onTestFinished(() => device.close());
  return { disk, server, device };
}

/** A server that says `script` and no more, until the test uses its socket. */
async function scripted(script: string) {
  const path = `${scratch()}/s`;
  const server = createServer((socket) => {
    socket.on("error", () => {}).resume().write(Buffer.from(script, "hex"));
  });
  const peer: Promise<Socket> = once(server, "connection").then(([socket]) => socket);
  await once(server.listen(path), "listening");
  onTestFinished(async () => {
    (await peer).destroy();
    await new Promise((resolve) => server.close(resolve));
  });
  return { address: `nbd+unix:///?socket=${path}`, peer };
}

const granted = (flags = "0005") =>
  GREETING + optionReply(7, 3, `0000${hex(4096, 8)}${flags}`) + optionReply(7, 1);

describe("openNbdDevice", () => {
  it.each([undefined, { port: 0 }])("agrees with an array: %j", async (options) => {
    const { disk, device } = await served(options);
    const model = await checkAgainstModel(device);
    expectBytes(await disk.peek(0, disk.bytes), model);
  });

  it("fails one request alone, but every flush after one that failed", async () => {
    const { disk, device } = await served();
    disk.failNext("write", "ENOSPC");
    disk.failNext("read");
    disk.failNext("flush");
    await expect(device.write(0, [pattern(9)])).rejects.toMatchObject({ code: "ENOSPC" });
    await expect(readFrom(device, 0, 1)).rejects.toMatchObject({ _tag: "IoFailed", code: "EIO" });
    for (const _ of [1, 2]) await expect(device.flush()).rejects.toMatchObject({ code: "EIO" });
    expect([...await readFrom(device, 0, 1)]).toEqual([0]);
  });

  it("opens a read-only export only as that", async () => {
    const { server, device } = await served({ port: 0, readOnly: true });
    await expect(device.zero(0, 1)).rejects.toMatchObject({ code: "EROFS" });
    await expect(openNbdDevice(server.address)).rejects.toThrow("the export is read-only");
  });

  it.each([
    ["ECONNRESET|EPIPE", (peer) => peer.destroy()],
    ["EPROTO", (peer) => peer.write(new Uint8Array(16))],
    ["ETIMEDOUT", (_, clock) => clock.advance(60_000)],
  ])("fails for good on %s", async (code, breakIt) => {
    const [{ address, peer }, clock] = [await scripted(granted()), manualClock()];
    const [device, socket] = [await openNbdDevice(address, { clock }), await peer];
    const requests = [readFrom(device, 0, 9), device.write(0, [pattern(9)])];
    const outcomes = Promise.allSettled(requests);
    breakIt(socket, clock);
    for (const { reason } of await outcomes) expect(reason.code).toMatch(new RegExp(code));
    await expect(device.flush()).rejects.toThrow(new RegExp(code));
    await device.close();
  });

  it("falls back on the oldest option", async () => {
    const script = `${GREETING}${optionReply(7, 0x80000001)}${hex(77, 8)}0005`;
    const device = await openNbdDevice((await scripted(script)).address);
    expect(device.bytes).toBe(77);
    await device.close();
  });

  it.each([
    ["not a newstyle NBD server", "485454502f312e31"],
    ["has no export", GREETING + optionReply(7, 0x80000006)],
    ["refused: \\x1b", GREETING + optionReply(7, 0x80000002, "1b")],
    ["cannot flush", granted("0001")],
    ["from 0 to 0 bytes", GREETING + optionReply(7, 3, `0003${"00".repeat(12)}`)],
  ])("says that it is %s", async (words, script) => {
    await expect(openNbdDevice((await scripted(script)).address)).rejects.toThrow(words);
  });

  it("gives up on a server that is mute or absent", async () => {
    const mute = openNbdDevice((await scripted("")).address, { timeoutMs: 20 });
    await expect(mute).rejects.toMatchObject({ code: "ETIMEDOUT" });
    const absent = openNbdDevice(`nbd+unix:///?socket=${scratch()}/none`);
    await expect(absent).rejects.toMatchObject({ _tag: "NotFound" });
  });
});

describe("parseNbdAddress", () => {
  it("reads hosts, ports, sockets and names", () => {
    expect(["nbd://[::1]/a%20b", "nbd://h:7", "nbd+unix:///x?socket=/a+b"].map(parseNbdAddress))
      .toEqual([
        { endpoint: { host: "::1", port: 10809 }, exportName: "a b" },
        { endpoint: { host: "h", port: 7 }, exportName: "" },
        { endpoint: { path: "/a+b" }, exportName: "x" },
      ]);
  });

  it.each(["nbd://", "nbds://h", "nbd://h?tls=1", "nbd://h/%", "nbd+unix:///", "disk"])(
    "refuses %s",
    (text) => expect(() => parseNbdAddress(text)).toThrow("Expected nbd://"),
  );
});

describe("inWholeBlocks", () => {
  it("agrees with an array, and asks only for whole blocks", async () => {
    const disk = withFaults(memoryDevice(20_000));
    disk.intercept(({ offset, bytes }) => expect((offset | bytes) % 512).toBe(0));
    await checkAgainstModel(inWholeBlocks(disk, 512));
  });
});
