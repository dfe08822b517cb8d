/**
 * @platformatic/kafka does not check a batch's CRC, and so would hand on what has rotted on a
 * broker's disk. Only its parser sees the raw bytes, so that is where the check goes.
 */
import type { Buffer } from "node:buffer";
import { selectKernel } from "../../coding/kernels/select.ts";
import type { Batch, Connection, Consumer, FetchResponse } from "./platformatic-types.ts";
import { Encoder } from "./wire/bytes.ts";

const FETCH = 1;
/** A batch's length counts from here. */
const LENGTH_FROM = 12;

/** Gives a test that passes only batches which this consumer fetched with a right checksum. */
export function checkBatches(consumer: Consumer): (batch: Batch) => boolean {
  const sound = new WeakSet<Batch>();

  function check({ responses }: FetchResponse, raw: Buffer): void {
    const batches = responses.flatMap((it) => it.partitions).flatMap((it) => it.records ?? []);
    let at = 0;
    for (const batch of batches) {
      // Batches follow each other with a few fields between, whose layout varies by version.
      const head = new Encoder().int64(Number(batch.firstOffset)).int32(batch.length)
        .int32(batch.partitionLeaderEpoch).int8(batch.magic).int32(batch.crc).finish();
      const start = raw.indexOf(head, at);
      if (start < 0) return;
      at = start + LENGTH_FROM + batch.length;
      const checksum = selectKernel().checksum(raw.subarray(start + head.length, at));
      if (checksum === batch.crc) sound.add(batch);
    }
  }

  consumer.on("client:broker:connect", (event) => {
    const { connection } = event as { connection: Connection };
    const send = connection.send.bind(connection);
    connection.send = (key, version, payload, parse, ...rest) => {
      const checking: typeof parse = (id, key, version, reader) => {
        const response = parse(id, key, version, reader);
        check(response, reader.buffer.slice());
        return response;
      };
      return send(key, version, payload, key === FETCH ? checking : parse, ...rest);
    };
  });
  return (batch) => sound.has(batch);
}
