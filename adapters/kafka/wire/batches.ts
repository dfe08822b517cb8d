/** Record batches, in Kafka's message format 2. */
import type { Buffer } from "node:buffer";
import { gzipSync } from "node:zlib";
import { selectKernel } from "../../../coding/kernels/select.ts";
import { nameFromBytes, nameToBytes } from "../../../core/names.ts";
import type { KafkaMessage, KafkaRecord } from "../../../core/ports/kafka.ts";
import { Decoder, Encoder } from "./bytes.ts";
import { decompress } from "./decompress.ts";

export const ATTRIBUTES = { codec: 7, appendTime: 8, transactional: 16, control: 32 } as const;

/** A transaction that was aborted, from its first offset up to its producer's next marker. */
export interface Aborted {
  readonly producerId: number;
  readonly firstOffset: number;
}

/**
 * The committed records in a fetch's bytes, and the offset after its last whole batch.
 * Throws a `RangeError` for a damaged batch.
 */
export function decodeBatches(
  bytes: Uint8Array,
  aborted: readonly Aborted[],
): { records: KafkaRecord[]; next: number } {
  const waiting = aborted.toSorted((a, b) => b.firstOffset - a.firstOffset);
  const aborting = new Set<number>();
  const records: KafkaRecord[] = [];
  let next = 0;
  for (const input = new Decoder(bytes); input.remaining >= 12;) {
    const [base, length] = [input.int64(), input.int32()];
    // The broker cuts its answer off anywhere.
    if (length > input.remaining) break;
    const batch = decodeBatch(base, input.take(length));
    next = batch.next;
    while (waiting.length > 0 && waiting.at(-1)!.firstOffset < next) {
      aborting.add(waiting.pop()!.producerId);
    }
    if (batch.attributes & ATTRIBUTES.control) {
      const isAbort = batch.records()[0]?.key?.[3] === 0;
      if (isAbort) aborting.delete(batch.producerId);
    } else if (!(batch.attributes & ATTRIBUTES.transactional && aborting.has(batch.producerId))) {
      for (const record of batch.records()) records.push(record);
    }
  }
  return { records, next };
}

function decodeBatch(
  base: number,
  bytes: Buffer,
): { attributes: number; producerId: number; next: number; records(): KafkaRecord[] } {
  if (bytes[4] !== 2) throw new RangeError(`The batch at offset ${base} has format ${bytes[4]}`);
  if (bytes.readUInt32BE(5) !== selectKernel().checksum(bytes.subarray(9))) {
    throw new RangeError(`The batch at offset ${base} fails its checksum`);
  }
  const head = new Decoder(bytes.subarray(9));
  const [attributes, next] = [head.int16(), base + head.int32() + 1];
  const [firstTime, maxTime, producerId] = [head.int64(), head.int64(), head.int64()];
  head.take(6);
  const count = head.int32();

  function records(): KafkaRecord[] {
    const body = new Decoder(decompress(attributes & ATTRIBUTES.codec, head.take(head.remaining)));
    const field = (): Buffer | null => body.nullable(body.varint());
    return body.array(() => {
      const [_length, _attributes, timeDelta] = [body.varint(), body.int8(), body.varint()];
      const offset = base + body.varint();
      if (offset < base || offset >= next) {
        throw new RangeError(`The batch of offsets ${base} to ${next - 1} has offset ${offset}`);
      }
      return {
        offset,
        timestamp: attributes & ATTRIBUTES.appendTime ? maxTime : firstTime + timeDelta,
        key: field(),
        value: field(),
        headers: body.array(
          () => ({ key: nameFromBytes(body.take(body.varint())), value: field() }),
          body.varint(),
        ),
      };
    }, count);
  }
  return { attributes, producerId, next, records };
}

/** One batch, from no idempotent producer. */
export function encodeBatch(messages: readonly KafkaMessage[], { gzip = false } = {}): Buffer {
  const firstTime = messages[0].timestamp;
  const maxTime = messages.reduce((max, it) => Math.max(max, it.timestamp), firstTime);
  const [body, record] = [new Encoder(), new Encoder()];
  messages.forEach(({ timestamp, key, value, headers }, index) => {
    record.clear().int8(0).varint(timestamp - firstTime).varint(index)
      .varintBytes(key).varintBytes(value).varint(headers.length);
    for (const { key, value } of headers) record.varintBytes(nameToBytes(key)).varintBytes(value);
    body.varintBytes(record.finish());
  });
  const checked = new Encoder().int16(gzip ? 1 : 0).int32(messages.length - 1)
    .int64(firstTime).int64(maxTime).int64(-1).int16(-1).int32(-1).int32(messages.length)
    .raw(gzip ? gzipSync(body.finish()) : body.finish()).finish();
  return new Encoder().int64(0).int32(9 + checked.length).int32(-1).int8(2)
    .int32(selectKernel().checksum(checked)).raw(checked).finish();
}
