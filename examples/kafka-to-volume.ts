/**
 * Applies a Kafka topic to a volume of any design. A record's key is a byte offset in decimal, and
 * its value is the bytes to put there. With UNTIL_END=1 it ends where the topic does.
 *
 *   KAFKA_BROKERS=localhost:9092 TOPIC=blocks SET=disk.set stripeline run kafka-to-volume.ts
 *
 * The sink acknowledges after a flush, and only then are offsets committed. After a crash some
 * records are applied again, in order, which does no harm. Kafka keeps order only within a
 * partition, so records that overlap must share one.
 */
import process from "node:process";
import { map } from "rxjs";
import { fromKafka, type KafkaChunk, toVolume, type VolumeWrite } from "stripeline";

const { TOPIC = "blocks", SET = "disk.set", GROUP = `${TOPIC}-to-volume`, UNTIL_END } = process.env;

export function writesOf({ records, partition }: KafkaChunk): VolumeWrite[] {
  return records.map(({ key, value, offset }) => {
    const text = new TextDecoder().decode(key ?? undefined);
    if (/^\d+$/.test(text) && value) return { offset: Number(text), bytes: value };
    throw new Error(
      `Record ${offset} of partition ${partition} needs an offset as key, and a value`,
    );
  });
}

export default fromKafka({ topics: [TOPIC], group: GROUP, untilEnd: UNTIL_END === "1" })
  .pipe(map(writesOf))
  .to(toVolume({ set: SET, lingerMs: "50ms" }));
