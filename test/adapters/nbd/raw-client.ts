/** A client written from the specification in hexadecimal, sharing nothing with the product. */
import { Buffer } from "node:buffer";
import { once } from "node:events";
import { connect } from "node:net";
import { expect, onTestFinished } from "vitest";

export const hex = (value: number | bigint, bytes: number) =>
  value.toString(16).padStart(2 * bytes, "0");
export const GREETING = "4e42444d41474943" + "49484156454f5054" + "0003";
export const option = (type: number, data = "") =>
  `49484156454f5054${hex(type, 4)}${hex(data.length / 2, 4)}${data}`;
export const optionReply = (type: number, reply: number, data = "") =>
  `0003e889045565a9${hex(type, 4)}${hex(reply, 4)}${hex(data.length / 2, 4)}${data}`;

const COOKIE = "fedcba9876543210";
export const request = (command: number, offset: number | bigint, bytes: number, flags = 0) =>
  `25609513${hex(flags, 2)}${hex(command, 2)}${COOKIE}${hex(offset, 8)}${hex(bytes, 4)}`;
export const reply = (errno: number) => `67446698${hex(errno, 4)}${COOKIE}`;

/** Connects and reads the greeting. It reads no further than it is asked to. */
export async function greeted(path: string) {
  const socket = connect({ path }).on("error", () => {});
  onTestFinished(() => void socket.destroy());
  const closed = new Promise((resolve) => socket.once("close", resolve));
  const client = {
    socket,
    send: (text: string) => void socket.write(Buffer.from(text, "hex")),
    async expect(text: string) {
      let bytes;
      while (!(bytes = socket.read(text.length / 2))) await once(socket, "readable");
      expect(bytes.toString("hex")).toBe(text);
    },
    async ask(question: string, answer: string) {
      client.send(question);
      await client.expect(answer);
    },
    /** Waits until the server hangs up, and gives all that it sent before. */
    async rest() {
      let text = "";
      socket.on("data", (chunk) => text += chunk.toString("hex")).resume();
      await closed;
      return text;
    },
  };
  await client.expect(GREETING);
  return client;
}

/** Connects and enters transmission. */
export async function entered(path: string, bytes: number, flags = "016d") {
  const client = await greeted(path);
  await client.ask(`00000003${option(1)}`, hex(bytes, 8) + flags);
  return client;
}
