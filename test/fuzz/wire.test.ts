/** Both ends of each protocol, against a peer of the test's own on a Unix socket. */
import { Buffer } from "node:buffer";
import { once } from "node:events";
import { readdirSync } from "node:fs";
import { connect, createServer } from "node:net";
import process from "node:process";
import { gzipSync } from "node:zlib";
import { expect, onTestFinished } from "vitest";
import { memoryDevice } from "../../adapters/devices/memory-device.ts";
import { decodeBatches, encodeBatch } from "../../adapters/kafka/wire/batches.ts";
import { openNbdDevice } from "../../adapters/nbd/nbd-device.ts";
import { serveNbd } from "../../adapters/nbd/serve-nbd.ts";
import { selectKernel } from "../../coding/kernels/select.ts";
import { ask } from "../../pipelines/volume/sets/control/client.ts";
import { Request } from "../../pipelines/volume/sets/control/protocol.ts";
import { listenForCommands } from "../../pipelines/volume/sets/control/server.ts";
import { GREETING, hex, option, optionReply, request } from "../adapters/nbd/raw-client.ts";
import { targetOf } from "../adapters/nbd/target.ts";
import { scratch } from "../adapters/scratch.ts";
import { messages, ODD_MESSAGES, wordsOf } from "../support/kafka/records.ts";
import { fuzzer, orRefused } from "./fuzz.ts";
import { mutateBytes, mutateJson, pick } from "./mutate.ts";

const fuzz = fuzzer();
const BYTES = 65536;

/** Says all of it, and gives what came back until the other side hung up. */
function tell(path: string, bytes: Uint8Array | string): Promise<string> {
  let heard = "";
  const socket = connect({ path }).on("error", () => {}).on("data", (it) => heard += it);
  socket.end(bytes);
  return new Promise((resolve) => socket.on("close", () => resolve(heard)));
}

/** A server that answers each of the client's sends with the next of `script`, and then hangs up. */
async function scripted() {
  const peer = { path: `${scratch()}/s`, script: [] };
  const server = createServer((socket) => {
    const { script } = peer;
    const next = () =>
      script.length > 1 ? socket.write(script.shift()) : socket.end(script.shift());
    // A client that waits for more than it got would otherwise wait for its timeout.
    socket.on("error", () => {}).on("data", () => socket.writable && next());
    socket.setTimeout(20, () => socket.destroy());
    next();
  }).listen(peer.path);
  onTestFinished(() => void server.close());
  await once(server, "listening");
  return peer;
}

fuzz("the NBD server", 60, async () => {
  const socket = `${scratch()}/s`;
  const errors = [];
  const target = targetOf(memoryDevice(BYTES));
  const server = await serveNbd(target, { socket, onError: (it) => errors.push(it) });
  onTestFinished(() => server.close());
  const bystander = await openNbdDevice(server.address);
  onTestFinished(() => bystander.close());
  const commands = [
    request(1, 512, 4) + "01020304",
    request(0, 0, 512),
    request(3, 0, 0),
    request(4, 0, 512),
    request(6, 9, 99),
  ];
  const starts = [option(1), option(3) + option(6, "000000000000") + option(7, "0000000000010003")];
  return async (random) => {
    const parts = [`00000003${pick(starts, random)}`, commands.join("")].map((it) =>
      Buffer.from(it, "hex")
    );
    const at = random(2);
    await tell(socket, Buffer.concat(parts.with(at, mutateBytes(parts[at], random))));
    expect(await bystander.read(0, [new Uint8Array(1)]).catch(String)).toBeUndefined();
    expect(errors.splice(0).filter((it) => it instanceof TypeError || it instanceof RangeError))
      .toEqual([]);
  };
});

fuzz("the NBD client", 30, async () => {
  const peer = await scripted();
  const sound = [
    GREETING,
    optionReply(7, 3, `0000${hex(BYTES, 8)}016d`) +
    optionReply(7, 3, "0003000000010000100002000000") + optionReply(7, 1),
    `6744669800000000${hex(1, 8)}01020304`,
    `6744669800000000${hex(2, 8)}`,
  ].map((it) => Buffer.from(it, "hex"));
  return async (random) => {
    const at = random(sound.length);
    peer.script = sound.with(at, mutateBytes(sound[at], random));
    const device = await openNbdDevice(`nbd+unix:///?socket=${peer.path}`);
    await orRefused(() => device.read(0, [new Uint8Array(4)]));
    await orRefused(() => device.write(0, [new Uint8Array(4)]));
    await device.close();
  };
});

fuzz("requests to a volume's owner", 40, async () => {
  const [directory, before] = [scratch(), process.env.STRIPELINE_RUN_DIR];
  process.env.STRIPELINE_RUN_DIR = directory;
  const taken = [];
  const control = await listenForCommands((it) => Promise.resolve(taken.push(it))).finally(() => {
    if (before === undefined) delete process.env.STRIPELINE_RUN_DIR;
    else process.env.STRIPELINE_RUN_DIR = before;
  });
  onTestFinished(() => control.close());
  const path = `${directory}/${readdirSync(directory)[0]}`;
  const pace = { idleMs: 5, bytesPerSecond: 9 };
  const sound = { call: "repair", setFile: "a", base: "b", replace: [{ old: 1, with: "c" }], pace };
  return async (random) => {
    const line = `${JSON.stringify(mutateJson(sound, random))}\n`;
    await tell(path, random(2) ? line : mutateBytes(Buffer.from(line), random));
    for (const it of taken.splice(0)) expect(Request.safeParse(it).success).toBe(true);
    expect(await tell(path, '{"call":"status"}\n')).toMatch(/^\{\}/);
  };
});

fuzz("replies from a volume's owner", 40, async () => {
  const peer = await scripted();
  const sound = [{}, { progress: { phase: "x", doneBytes: 1 } }, { warning: "w" }, {
    error: { tag: "DataLost", message: "m" },
  }];
  return async (random) => {
    const text = [mutateJson(sound, random)].flat().map((it) => `${JSON.stringify(it)}\n`).join("");
    peer.script = [random(2) ? text : mutateBytes(Buffer.from(text), random)];
    const heard = [];
    const owner = { socket: connect({ path: peer.path }), pid: 0 };
    await orRefused(() => ask(owner, { call: "status" }, { onWarning: (it) => heard.push(it) }));
    expect(heard.filter((it) => typeof it !== "string")).toEqual([]);
  };
});

/** The fetch that calls the decoder tags whatever it throws. */
function decoded(batch: Uint8Array) {
  try {
    return decodeBatches(batch, []).records;
  } catch (error) {
    if (error instanceof TypeError) throw error;
    return [];
  }
}

const SENT = [...messages(3), ...ODD_MESSAGES.slice(4)];
const HEADER_BYTES = 61;

fuzz("Kafka batches, damaged", 200, () => (random) => {
  const words = decoded(mutateBytes(encodeBatch(SENT, { gzip: !random(2) }), random)).map(wordsOf);
  if (words.length > 0) expect(words).toEqual(SENT.map(wordsOf));
});

fuzz("Kafka batches, forged in each codec", 300, () => {
  const plain = encodeBatch(SENT);
  const body = plain.subarray(HEADER_BYTES);
  const size = Buffer.alloc(4);
  size.writeUInt32LE(body.length * 8 + 1);
  const bytesOf = (...parts) =>
    Buffer.concat(parts.map((it) => typeof it === "string" ? Buffer.from(it, "hex") : it));
  // Each holds the records as they are, and then a copy from behind.
  const bodies = [
    body,
    gzipSync(body),
    bytesOf("00f4", Buffer.from(Uint16Array.of(body.length - 1).buffer), body, "01020e0600"),
    bytesOf(
      "04224d18604082",
      Buffer.from(Uint32Array.of(2 ** 31 + body.length).buffer),
      body,
      "0700000022616202001063",
      "00000000",
    ),
    bytesOf("28b52ffd0000", size.subarray(0, 3), body),
  ];
  function batchOf(codec: number, change = (it: Buffer) => it) {
    const checked = change(
      Buffer.concat([Uint8Array.of(0, codec), plain.subarray(23, HEADER_BYTES), bodies[codec]]),
    );
    const batch = Buffer.concat([plain.subarray(0, 21), checked]);
    batch.writeInt32BE(batch.length - 12, 8);
    batch.writeUInt32BE(selectKernel().checksum(checked), 17);
    return batch;
  }
  for (const codec of bodies.keys()) expect(decoded(batchOf(codec))).toHaveLength(SENT.length);
  return (random) => {
    const records = decoded(batchOf(random(bodies.length), (it) => mutateBytes(it, random)));
    expect(records.filter((it) => !Number.isSafeInteger(it.offset))).toEqual([]);
  };
});
