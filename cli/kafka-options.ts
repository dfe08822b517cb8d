/** The options that say how to reach Kafka. */
import { type Command, Option } from "commander";
import type { KafkaConnection } from "../adapters/kafka/connect.ts";
import { CLIENT_NAMES } from "../adapters/kafka/load-client.ts";
import { parseProperties } from "../adapters/kafka/properties.ts";
import { repeated } from "./arguments.ts";

export interface KafkaOptions {
  readonly brokers?: string;
  readonly property?: readonly string[];
  readonly propertiesFile?: string;
}

export function withKafkaOptions(command: Command): Command {
  return command
    .option("--brokers <host:port,...>", "where to find the cluster (default: $KAFKA_BROKERS)")
    .option("-X, --property <name=value>", "a client property, as for kcat; may repeat", repeated)
    .option("--properties-file <file>", "client properties, one a line: the place for secrets");
}

export function clientOption(): Option {
  return new Option("--client <name>", "the client library").choices(CLIENT_NAMES);
}

/** Properties are parsed here, since commander would echo one that it refuses. */
export function connectionOf(
  { brokers, property = [], propertiesFile }: KafkaOptions,
): KafkaConnection {
  return {
    brokers,
    propertiesFile,
    properties: parseProperties(property, "--property number"),
  };
}
