import process from "node:process";
import { Cancelled, InvalidInput } from "../../core/errors.ts";
import type { Kafka } from "../../core/ports/kafka.ts";
import { type ClientName, loadClient } from "./load-client.ts";
import type { Platformatic } from "./platformatic-types.ts";
import { platformaticConsumers } from "./platformatic.ts";
import {
  checkProperties,
  DEFAULTS,
  parseBrokers,
  type Properties,
  readProperties,
  redactor,
  securityOf,
} from "./properties.ts";
import { createHandle, type Rdkafka } from "./rdkafka/handle.ts";
import { join } from "./rdkafka/membership.ts";
import { read } from "./rdkafka/reader.ts";
import { type Consumers, sizedReader } from "./sized-reader.ts";
import { Brokers } from "./wire/brokers.ts";
import { boundsOf, createTopic, deleteTopic, produce } from "./wire/requests.ts";

/** How to reach a cluster. */
export interface KafkaConnection {
  /** `HOST:PORT,...`. By default the property `bootstrap.servers`, or else `$KAFKA_BROKERS`. */
  readonly brokers?: string;
  /** Client properties under librdkafka's names, such as `security.protocol`. */
  readonly properties?: Properties;
  /** A file of `name=value` lines, over which `properties` win. */
  readonly propertiesFile?: string;
  /** By default node-rdkafka on Node, and @platformatic/kafka on Deno. */
  readonly client?: ClientName;
}

/**
 * Checks the settings, and gives the port. Nothing is sent until it is used. To consume, it needs a
 * client library, which it loads here. No error that it throws holds a secret.
 */
export async function connectKafka(
  connection: KafkaConnection,
  { consumes }: { readonly consumes: boolean },
): Promise<Kafka & { readonly client?: ClientName }> {
  const { propertiesFile } = connection;
  const given = { ...propertiesFile && readProperties(propertiesFile), ...connection.properties };
  checkProperties(given);
  const list = connection.brokers ?? given["bootstrap.servers"] ?? process.env.KAFKA_BROKERS;
  if (!list) throw new InvalidInput("Name a broker, as in --brokers localhost:9092");
  const seeds = parseBrokers(list);
  const servers = seeds.map(({ host, port }) =>
    `${host.includes(":") ? `[${host}]` : host}:${port}`
  );
  const properties: Properties = { ...DEFAULTS, ...given, "bootstrap.servers": servers.join() };
  const security = securityOf(properties);
  const brokers = new Brokers(seeds, security);
  const gzip = (given["compression.type"] ?? given["compression.codec"] ?? "none") !== "none";

  const redact = redactor(properties);
  function redacted(error: unknown): unknown {
    if (error instanceof Error && redact(error.message) !== error.message) {
      Object.assign(error, { message: redact(error.message), stack: redact(error.stack ?? "") });
    }
    return error;
  }
  async function guarded<T>(work: () => T | Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      throw redacted(error);
    }
  }

  const client = consumes ? await loadClient(connection.client) : undefined;
  const consumers = client && await guarded((): Consumers => {
    if (client.name === "platformatic") {
      return platformaticConsumers(client.module as Platformatic, { seeds, security, properties });
    }
    const library = client.module as Rdkafka;
    // Only so that a wrong property is refused at once.
    createHandle(library, properties, {});
    return {
      join: (options) => join(library, properties, options),
      open: (positions, fetchBytes) =>
        read(library, properties, brokers, { positions, fetchBytes }),
    };
  });

  const closers = new Set<() => Promise<void>>();
  let isClosed = false;
  /** Gives a function that runs `close` once, as closing the whole client also does. */
  async function track(close: () => Promise<void>): Promise<() => Promise<void>> {
    let closing: Promise<void> | undefined;
    const once = (): Promise<void> =>
      closing ??= guarded(close).finally(() => closers.delete(once));
    closers.add(once);
    if (!isClosed) return once;
    await once();
    throw new Cancelled("The Kafka client is closed");
  }

  return {
    client: client?.name,
    describe: (topics) => guarded(() => brokers.describe(topics)),
    bounds: (partitions) => guarded(() => boundsOf(brokers, partitions)),
    createTopic: (topic, count) => guarded(() => createTopic(brokers, topic, count)),
    deleteTopic: (topic) => guarded(() => deleteTopic(brokers, topic)),
    produce: (to, messages) => guarded(() => produce(brokers, to, messages, { gzip })),
    async join(options) {
      const onLost = (error: unknown): void => options.onLost(redacted(error));
      const member = await guarded(() => consumers!.join({ ...options, onLost }));
      return {
        commit: (positions) => guarded(() => member.commit(positions)),
        committed: (partitions) => guarded(() => member.committed(partitions)),
        leave: await track(member.leave),
      };
    },
    async read(positions) {
      const reading = { positions, maxFetchBytes: Number(properties["fetch.max.bytes"]) };
      const reader = await guarded(() => sizedReader(consumers!.open, brokers, reading));
      return { poll: () => guarded(reader.poll), close: await track(reader.close) };
    },
    async close() {
      isClosed = true;
      brokers.close();
      await Promise.allSettled([...closers].map((close) => close()));
    },
  };
}
