import { existsSync, linkSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, it, onTestFinished } from "vitest";
import { memoryDevice } from "../../../adapters/devices/memory-device.ts";
import { manualClock } from "../../../adapters/manual-clock.ts";
import { serveNbd } from "../../../adapters/nbd/serve-nbd.ts";
import { DataLost, IoFailed } from "../../../core/errors.ts";
import { MiB } from "../../../core/units.ts";
import { scratch } from "../scratch.ts";
import { entered, greeted, hex, option, optionReply, reply, request } from "./raw-client.ts";
import { targetOf } from "./target.ts";

const BYTES = 2 ** 40;
const [READ, WRITE, DISC, FLUSH, TRIM, ZEROES] = [0, 1, 2, 3, 4, 6];

async function serve(overrides = {}, options = {}) {
  const socket = `${scratch()}/s`;
  const errors: string[] = [];
  const target = { ...targetOf(memoryDevice(BYTES)), ...overrides };
  const onError = (error) => errors.push(error.message);
  const server = await serveNbd(target, { socket, onError, ...options });
  onTestFinished(() => server.close());
  return { socket, server, target, errors, enter: () => entered(socket, BYTES) };
}

/** A method whose calls wait until they are let go. */
function held() {
  const calls: (() => void)[] = [];
  return { calls, method: () => new Promise<void>((resolve) => calls.push(resolve)) };
}

async function until(condition: () => boolean) {
  while (!condition()) await sleep(1);
}

describe("the NBD handshake", () => {
  it("lists, informs, refuses what it does not know, and goes", async () => {
    const client = await greeted((await serve()).socket);
    const info = (type: number) =>
      optionReply(type, 3, `0000${hex(BYTES, 8)}016d`) +
      optionReply(type, 3, "0003" + "00000001" + "00001000" + "02000000") + optionReply(type, 1);
    client.send("00000001");
    await client.ask(option(8), optionReply(8, 0x80000001));
    await client.ask(option(3), optionReply(3, 2, "00000000") + optionReply(3, 1));
    await client.ask(option(3, "00"), optionReply(3, 0x80000003));
    for (const data of ["", "ffffffff0000", "000000000001"]) {
      await client.ask(option(7, data), optionReply(7, 0x80000003));
    }
    await client.ask(option(6, "000000000000"), info(6));
    await client.ask(option(7, "00000001" + "61" + "00010003"), info(7));
    await client.ask(request(READ, 0, 1), `${reply(0)}00`);
  });

  it("pads for an old client, and lets one abort", async () => {
    const { socket, errors } = await serve();
    const [old, other] = [await greeted(socket), await greeted(socket)];
    await old.ask(`00000000${option(1, "61")}`, `${hex(BYTES, 8)}016d${"00".repeat(124)}`);
    other.send(`00000003${option(2)}`);
    expect(await other.rest()).toBe(optionReply(2, 1));
    expect(errors).toEqual([]);
  });

  it.each([
    ["unknown flags", "00000007"],
    ["wrong magic", `00000003${"00".repeat(16)}`],
    ["4294967295 bytes", "00000003" + "49484156454f5054" + "00000007ffffffff"],
  ])("ends on %s", async (words, bytes) => {
    const { socket, errors } = await serve();
    const client = await greeted(socket);
    client.send(bytes);
    expect(await client.rest()).toBe("");
    expect(errors).toEqual([expect.stringContaining(words)]);
  });
});

describe("NBD requests", () => {
  it("are understood however they are cut up, and seen by other clients", async () => {
    const { enter } = await serve();
    const [writer, reader] = [await enter(), await enter()];
    for (const part of `${request(WRITE, BYTES - 3, 3)}0a0b0c`.match(/.{1,10}/g)) {
      writer.send(part);
      await sleep(1);
    }
    await writer.expect(reply(0));
    await reader.ask(request(READ, BYTES - 4, 4), `${reply(0)}000a0b0c`);
  });

  it("reach the target with their flags", async () => {
    const calls: string[] = [];
    const note = (text: string) => Promise.resolve(void calls.push(text));
    const { enter } = await serve({
      write: (offset, bytes, { fua }) => note(`write ${offset} ${bytes} ${fua}`),
      trim: (offset, bytes) => note(`trim ${offset} ${bytes}`),
      flush: () => note("flush"),
    });
    const client = await enter();
    for (
      const question of [
        `${request(WRITE, 1, 1)}07`,
        `${request(WRITE, 2, 1, 1)}08`,
        request(WRITE, 2, 0),
        request(TRIM, 3, 2 ** 32 - 1),
        request(ZEROES, 4, 2, 1),
        request(ZEROES, 5, 2, 2),
        request(FLUSH, 0, 0),
      ]
    ) await client.ask(question, reply(0));
    expect(calls).toEqual([
      "write 1 7 false",
      "write 2 8 true",
      "trim 3 4294967295",
      "trim 4 2",
      "flush",
      "write 5 0,0 false",
      "flush",
    ]);
  });

  it("get the specification's error numbers, and the connection goes on", async () => {
    const failures = [
      new DataLost("lost"),
      new IoFailed("full", { code: "ENOSPC" }),
      new IoFailed("quota", { code: "EDQUOT" }),
      new IoFailed("member", { code: "EINVAL" }),
    ];
    const { enter, errors } = await serve({
      read: (offset) => Promise.reject(failures[offset]),
      flush() {
        throw new Error("bug");
      },
    });
    const client = await enter();
    for (const [offset, errno] of [5, 28, 28, 5].entries()) {
      await client.ask(request(READ, offset, 9), reply(errno));
    }
    await client.ask(request(FLUSH, 0, 0), reply(5));
    await client.ask(request(READ, BYTES, 1), reply(22));
    await client.ask(request(READ, 2n ** 64n - 1n, 2), reply(22));
    await client.ask(request(TRIM, BYTES, 1), reply(22));
    await client.ask(`${request(WRITE, BYTES - 1, 2)}0102`, reply(28));
    await client.ask(request(ZEROES, BYTES, 1), reply(28));
    await client.ask(`${request(WRITE, 0, 1, 2)}01`, reply(22));
    await client.ask(request(99, 0, 1), reply(22));
    expect(errors).toEqual(["lost", "full", "quota", "member", "bug"]);
  });

  it("change nothing that is read-only", async () => {
    const client = await entered((await serve({}, { readOnly: true })).socket, BYTES, "0107");
    await client.ask(`${request(WRITE, 0, 1)}01`, reply(1));
    await client.ask(request(TRIM, 0, 1) + request(ZEROES, 0, 1), reply(1) + reply(1));
    await client.ask(request(READ, 0, 1), `${reply(0)}00`);
  });

  it.each([
    ["wrong magic", "00".repeat(28), 1],
    ["an oversized write", request(WRITE, 0, 32 * MiB + 1), 1],
    ["an oversized read", request(READ, 0, 2 ** 32 - 1), 1],
    ["a write that is cut short", `${request(WRITE, 0, 100_000)}09`, 0],
    ["a disconnect", request(DISC, 0, 0), 0],
  ])("end only their own connection on %s, after earlier ones", async (_, bytes, complaints) => {
    const { enter, errors } = await serve({ flush: () => sleep(5) });
    const [client, other] = [await enter(), await enter()];
    client.send(request(FLUSH, 0, 0) + bytes);
    client.socket.end();
    expect(await client.rest()).toBe(reply(0));
    await other.ask(request(READ, 0, 1), `${reply(0)}00`);
    expect(errors.length).toBe(complaints);
  });
});

describe("an NBD server", () => {
  it("bounds the memory of each client and of all, and gets it back when they vanish", async () => {
    const [first, second] = [held(), held()];
    let isHolding = true;
    const { enter } = await serve({
      read: (offset) => offset ? second.method() : isHolding ? first.method() : Promise.resolve(),
    });
    const clients = [await enter(), await enter(), await enter(), await enter()];
    for (const [index, expected] of [3, 6, 9, 11].entries()) {
      clients[index].send(request(READ, 0, 8 * MiB).repeat(4));
      await until(() => first.calls.length >= expected);
      await sleep(5);
      expect(first.calls.length).toBe(expected);
    }
    const vanish = ({ calls }) => {
      for (const { socket } of clients.splice(0)) socket.destroy();
      for (const release of calls) release();
    };
    isHolding = false;
    vanish(first);
    clients.push(await enter(), await enter(), await enter());
    for (const client of clients) client.send(request(READ, 1, 32 * MiB - 8192));
    // They fit only if every byte has come back.
    await until(() => second.calls.length === 3);
    vanish(second);
  });

  it("stops reading from a client that is too far ahead", async () => {
    const { calls, method } = held();
    let isHolding = true;
    const { enter } = await serve({ read: () => isHolding ? method() : Promise.resolve() });
    const client = await enter();
    client.send(request(READ, 0, 32 * MiB) + request(WRITE, 0, 2 * MiB));
    let isSent = false;
    client.socket.write(new Uint8Array(2 * MiB), () => isSent = true);
    await until(() => calls.length === 1);
    await sleep(30);
    expect(isSent).toBe(false);
    client.socket.resume();
    isHolding = false;
    calls[0]();
    await until(() => isSent);
  });

  it("drops clients that stall, but only in the handshake or in the way of others", async () => {
    const clock = manualClock();
    const { socket, enter, errors } = await serve({}, { clock });
    const [mute, idle, waiting] = [await greeted(socket), await enter(), await enter()];
    const stalled = [await enter(), await enter()];
    for (const client of stalled) {
      await client.ask(request(FLUSH, 0, 0) + request(WRITE, 0, 32 * MiB), reply(0));
    }
    clock.advance(120_000);
    expect([await mute.rest(), errors.length]).toEqual(["", 1]);
    await waiting.ask(request(FLUSH, 0, 0) + request(WRITE, 0, 32 * MiB), reply(0));
    clock.advance(60_000);
    for (const client of stalled) expect(await client.rest()).toBe("");
    await idle.ask(request(FLUSH, 0, 0), reply(0));
    expect(errors).toEqual(Array(3).fill(expect.stringContaining("stalled")));
  });

  it("answers what has started before it closes", async () => {
    const { calls, method } = held();
    const { socket, server, enter } = await serve({ flush: method });
    const [client, greeting] = [await enter(), await greeted(socket)];
    client.send(request(FLUSH, 0, 0));
    await until(() => calls.length === 1);
    let isClosed = false;
    const closing = server.close().then(() => isClosed = true);
    await client.ask(request(READ, 0, 1), reply(108));
    expect([isClosed, await greeting.rest()]).toEqual([false, ""]);
    calls[0]();
    expect(await client.rest()).toBe(reply(0));
    await closing;
    expect(existsSync(socket)).toBe(false);
  });

  it("has a private socket, and replaces only a stale one", async () => {
    const { socket, server, target, enter, errors } = await serve();
    expect(statSync(socket).mode & 0o777).toBe(0o600);
    await expect(serveNbd(target, { socket })).rejects.toThrow("another server is listening");
    await enter();
    writeFileSync(`${socket}.txt`, "mine");
    await expect(serveNbd(target, { socket: `${socket}.txt` })).rejects.toThrow("not a socket");
    expect(readFileSync(`${socket}.txt`, "utf8")).toBe("mine");
    linkSync(socket, `${socket}.stale`);
    await server.close();
    await serve({}, { socket: `${socket}.stale` });
    await entered(`${socket}.stale`, BYTES);
    expect(errors).toEqual([]);
  });

  it("refuses places that it cannot listen on", async () => {
    const target = targetOf(memoryDevice(1));
    const long = `${scratch()}/${"x".repeat(110)}`;
    await expect(serveNbd(target, { socket: long })).rejects.toThrow("ENAMETOOLONG");
    for (const options of [{}, { socket: long, port: 0 }, { port: 65536 }]) {
      await expect(serveNbd(target, options)).rejects.toMatchObject({ _tag: "InvalidInput" });
    }
    const server = await serveNbd(target, { port: 0 });
    onTestFinished(() => server.close());
    const port = Number(/^nbd:\/\/127\.0\.0\.1:(\d+)$/.exec(server.address)[1]);
    await expect(serveNbd(target, { port })).rejects.toMatchObject({ code: "EADDRINUSE" });
  });
});
