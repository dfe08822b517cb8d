import { Buffer } from "node:buffer";
import { quote } from "../../../core/names.ts";
import { systemError } from "../../files/system-error.ts";
import {
  counted,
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

/** What a server says of its export. */
export interface Export {
  readonly bytes: number;
  readonly flags: number;
  /** Requests must be aligned to this. */
  readonly blockBytes: number;
  readonly maxBytes: number;
}

const ANY_SIZE = { blockBytes: 1, maxBytes: MAX_PAYLOAD_BYTES };
const MAX_BLOCK_BYTES = 65536;

/** Asks for an export by `GO`, or by `EXPORT_NAME` of a server that is too old for that. */
export async function negotiate(wire: Wire, exportName: string): Promise<Export> {
  const name = Buffer.from(exportName);
  const ask = (option: number, ...data: Uint8Array[]) =>
    wire.send(Buffer.concat([field(64, MAGIC.option), field(32, option), counted(...data)]));
  for (const magic of [MAGIC.greeting, MAGIC.option]) {
    if ((await wire.take(8)).readBigUInt64BE() === magic) continue;
    throw breach("it is not a newstyle NBD server");
  }
  const flags = (await wire.take(2)).readUInt16BE() &
    (HANDSHAKE.fixedNewstyle | HANDSHAKE.noZeroes);
  wire.send(field(32, flags));
  if (flags & HANDSHAKE.fixedNewstyle) {
    ask(OPTION.go, counted(name), field(16, 1), field(16, INFO.blockSize));
    const granted = await readGoReplies(wire, exportName);
    if (granted) return granted;
  }
  ask(OPTION.exportName, name);
  return { ...sizeAndFlags(await wire.take(flags & HANDSHAKE.noZeroes ? 10 : 134)), ...ANY_SIZE };
}

async function readGoReplies(wire: Wire, exportName: string): Promise<Export | undefined> {
  let exported: Pick<Export, "bytes" | "flags"> | undefined;
  let sizes = ANY_SIZE;
  while (true) {
    const header = await wire.take(20);
    const [type, length] = [header.readUInt32BE(12), header.readUInt32BE(16)];
    if (header.readBigUInt64BE() !== MAGIC.optionReply || length > MAX_OPTION_BYTES) {
      throw breach("the server's handshake is malformed");
    }
    const data = await wire.take(length);
    if (type === OPTION_REPLY.unsupported) return undefined;
    if (type === OPTION_REPLY.ack) {
      if (!exported) throw breach("the server gave no size");
      return { ...exported, ...sizes };
    }
    if (type !== OPTION_REPLY.info) throw refusalOf(type, exportName, data.toString());
    if (length === 12 && data.readUInt16BE() === INFO.export) {
      exported = sizeAndFlags(data.subarray(2));
    }
    if (length === 14 && data.readUInt16BE() === INFO.blockSize) sizes = blockSizes(data);
  }
}

function sizeAndFlags(data: Buffer): Pick<Export, "bytes" | "flags"> {
  const bytes = Number(data.readBigUInt64BE());
  if (!Number.isSafeInteger(bytes)) throw systemError("EFBIG", "it has 8 PiB or more");
  return { bytes, flags: data.readUInt16BE(8) };
}

function blockSizes(data: Buffer): typeof ANY_SIZE {
  const [blockBytes, most] = [data.readUInt32BE(2), data.readUInt32BE(10)];
  if (MAX_BLOCK_BYTES % blockBytes !== 0 || most < blockBytes) {
    throw breach(`the server takes from ${blockBytes} to ${most} bytes at a time`);
  }
  return { blockBytes, maxBytes: Math.min(most - most % blockBytes, MAX_PAYLOAD_BYTES) };
}

function refusalOf(type: number, exportName: string, message: string): Error {
  if (type === OPTION_REPLY.unknownExport) {
    return systemError("ENOENT", `the server has no export ${quote(exportName)}`);
  }
  if (type === OPTION_REPLY.tlsRequired) return systemError("ENOTSUP", "the server wants TLS");
  return systemError("EACCES", `the server refused${message && `: ${message}`}`);
}
