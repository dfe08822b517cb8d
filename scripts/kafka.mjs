/** `npm run kafka [-- PORT]`: a broker to try things on, until Ctrl-C. Its data goes with it. */
import process from "node:process";
import { startBroker } from "./kafka-broker.mjs";
import { classPath, clientModules, setUpBroker, setUpClients } from "./kafka-setup.mjs";

const [text = "9092"] = process.argv.slice(2);
if (!/^[1-9]\d*$/.test(text) || Number(text) > 65535) {
  console.error(`Expected a port, got ${JSON.stringify(text)}`);
  process.exit(2);
}
setUpBroker();
setUpClients();
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => process.exit());
const { address } = await startBroker({ port: Number(text) });
console.log(`Kafka is ready (pid ${process.pid}). Ctrl-C stops it and removes its data.

  export KAFKA_BROKERS=${address} NODE_PATH=${clientModules}
  java -cp '${classPath}' org.apache.kafka.tools.TopicCommand --bootstrap-server ${address} --list`);
