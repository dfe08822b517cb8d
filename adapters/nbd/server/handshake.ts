import { Buffer } from "node:buffer";
import {
  counted,
  EXPORT_FLAG,
  field,
  HANDSHAKE,
  INFO,
  MAGIC,
  MAX_OPTION_BYTES,
  MAX_PAYLOAD_BYTES,
  OPTION,
  OPTION_REPLY,
} from "../protocol.ts";
import { breach, type Wire } from "../wire.ts";

const PREFERRED_BYTES = 4096;
const HANDSHAKE_FLAGS = HANDSHAKE.fixedNewstyle | HANDSHAKE.noZeroes;

/** Negotiates in the fixed newstyle, where any name is the one export. False on an abort. */
export async function greet(wire: Wire, bytes: number, readOnly: boolean): Promise<boolean> {
  const { hasFlags, flush, fua, trim, writeZeroes, multiConn } = EXPORT_FLAG;
  const flags = hasFlags | flush | multiConn |
    (readOnly ? EXPORT_FLAG.readOnly : fua | trim | writeZeroes);
  const exported = [field(64, bytes), field(16, flags)];
  const send = (...parts: Uint8Array[]) => wire.send(Buffer.concat(parts));

  send(field(64, MAGIC.greeting), field(64, MAGIC.option), field(16, HANDSHAKE_FLAGS));
  const clientFlags = (await wire.take(4)).readUInt32BE();
  if (clientFlags & ~HANDSHAKE_FLAGS) throw breach(`it set the unknown flags ${clientFlags}`);
  while (true) {
    const header = await wire.take(16);
    const [option, length] = [header.readUInt32BE(8), header.readUInt32BE(12)];
    if (header.readBigUInt64BE() !== MAGIC.option) throw breach("an option has the wrong magic");
    if (length > MAX_OPTION_BYTES) throw breach(`an option has ${length} bytes`);
    const data = await wire.take(length);
    const reply = (type: number, ...parts: Uint8Array[]) =>
      send(field(64, MAGIC.optionReply), field(32, option), field(32, type), counted(...parts));

    switch (option) {
      case OPTION.exportName:
        send(...exported, new Uint8Array(clientFlags & HANDSHAKE.noZeroes ? 0 : 124));
        return true;
      case OPTION.abort:
        reply(OPTION_REPLY.ack);
        return false;
      case OPTION.list:
        if (length === 0) reply(OPTION_REPLY.server, counted());
        reply(length === 0 ? OPTION_REPLY.ack : OPTION_REPLY.invalid);
        break;
      case OPTION.info:
      case OPTION.go: {
        if (!isInfoRequest(data)) {
          reply(OPTION_REPLY.invalid);
          break;
        }
        const sizes = [1, PREFERRED_BYTES, MAX_PAYLOAD_BYTES].map((size) => field(32, size));
        reply(OPTION_REPLY.info, field(16, INFO.export), ...exported);
        reply(OPTION_REPLY.info, field(16, INFO.blockSize), ...sizes);
        reply(OPTION_REPLY.ack);
        if (option === OPTION.go) return true;
        break;
      }
      default:
        reply(OPTION_REPLY.unsupported);
    }
    // Or replies would pile up behind a client that asks and does not read.
    await new Promise<void>((resolve) => wire.whenSent(resolve));
  }
}

/** A counted name, then a counted list of 16-bit items. */
function isInfoRequest(data: Buffer): boolean {
  if (data.length < 6) return false;
  const listAt = 4 + data.readUInt32BE();
  return listAt + 2 <= data.length && listAt + 2 + 2 * data.readUInt16BE(listAt) === data.length;
}
