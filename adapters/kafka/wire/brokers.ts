import { Cancelled, IoFailed } from "../../../core/errors.ts";
import { quote } from "../../../core/names.ts";
import { partitionName, type TopicInfo, type TopicPartition } from "../../../core/ports/kafka.ts";
import type { Address, Security } from "../properties.ts";
import { type Decoder, Encoder } from "./bytes.ts";
import { type Api, Connection } from "./connection.ts";
import { check } from "./error-codes.ts";
import { logIn } from "./sasl.ts";

const API_VERSIONS = { key: 18, version: 0 };
/** The first version with topic ids. */
const METADATA = { key: 3, version: 10, isFlexible: true };
const UNKNOWN_TOPIC = 3;

/** A cluster's brokers: which leads what, and a connection to each that is made on first use. */
export class Brokers {
  readonly #seeds: readonly Address[];
  readonly #security: Security;
  readonly #links = new Map<string, { connection: Connection; ready: Promise<void> }>();
  readonly #leaders = new Map<string, (Address | undefined)[]>();
  #known: Address[] = [];
  #lastGood: Address | undefined;
  #isClosed = false;

  constructor(seeds: readonly Address[], security: Security) {
    this.#seeds = seeds;
    this.#security = security;
  }

  /** Asks afresh about these topics, and notes their leaders. Leaves out those that do not exist. */
  async describe(topics: readonly string[]): Promise<TopicInfo[]> {
    const request = new Encoder().unsigned(topics.length + 1);
    for (const topic of topics) request.raw(new Uint8Array(16)).compactString(topic).unsigned(0);
    const answer = await this.callAny(METADATA, request.raw(new Uint8Array(4)));
    answer.int32();
    const nodes = new Map(answer.compactArray(() => {
      const [id, host, port] = [answer.int32(), answer.compactString(), answer.int32()];
      answer.compactString();
      return [id, { host, port }] as const;
    }));
    this.#known = [...nodes.values()];
    const [cluster, _controller] = [answer.compactString(), answer.int32()];
    return answer.compactArray(() => {
      const [error, topic, id] = [answer.int16(), answer.compactString(), answer.take(16)];
      answer.int8();
      const leaders: (Address | undefined)[] = [];
      answer.compactArray(() => {
        const [_error, index, leader] = [answer.int16(), answer.int32(), answer.int32()];
        answer.int32();
        for (const _ of ["replicas", "inSync", "offline"]) answer.take(4 * (answer.unsigned() - 1));
        leaders[index] = nodes.get(leader);
      });
      answer.int32();
      this.#leaders.set(topic, leaders);
      if (error === UNKNOWN_TOPIC) return [];
      check(error, `describe the topic ${quote(topic)}`);
      if (id.every((byte) => byte === 0)) throw tooOld();
      return [{ topic, cluster, topicId: id.toString("base64url"), partitions: leaders.length }];
    }).flat();
  }

  /** As of the last `describe`. The partitions that one broker leads give the same object. */
  leaderOf({ topic, partition }: TopicPartition): Address | undefined {
    return this.#leaders.get(topic)?.[partition];
  }

  /** Runs an exchange with a partition's leader. After a failure, the next looks it up again. */
  async withLeader<T>(at: TopicPartition, work: (leader: Address) => Promise<T>): Promise<T> {
    if (!this.leaderOf(at)) await this.describe([at.topic]);
    const leader = this.leaderOf(at);
    const code = "LEADER_NOT_AVAILABLE";
    if (!leader) throw new IoFailed(`${partitionName(at)} has no leader`, { code });
    return await work(leader).catch((error) => {
      this.#leaders.delete(at.topic);
      throw error;
    });
  }

  async call(address: Address, api: Api, request: Encoder): Promise<Decoder> {
    if (this.#isClosed) throw new Cancelled("The Kafka client is closed");
    const name = `${address.host}:${address.port}`;
    let link = this.#links.get(name);
    if (!link || link.connection.isClosed) {
      const connection = new Connection(address, this.#security);
      const ready = this.#greet(connection).catch((error) => {
        connection.close();
        throw error;
      });
      this.#links.set(name, link = { connection, ready });
    }
    await link.ready;
    return link.connection.call(api, request);
  }

  /** Asks the first broker that answers. */
  async callAny(api: Api, request: Encoder): Promise<Decoder> {
    let failure: unknown;
    for (const address of new Set([this.#lastGood, ...this.#seeds, ...this.#known])) {
      if (!address) continue;
      try {
        const answer = await this.call(address, api, request);
        this.#lastGood = address;
        return answer;
      } catch (error) {
        failure ??= error;
      }
    }
    throw failure;
  }

  close(): void {
    this.#isClosed = true;
    for (const { connection } of this.#links.values()) connection.close();
  }

  async #greet(connection: Connection): Promise<void> {
    const answer = await connection.call(API_VERSIONS, new Encoder());
    check(answer.int16(), "list its versions");
    const ranges = answer.array(() => [answer.int16(), answer.int16(), answer.int16()]);
    if (!ranges.some(([key, , max]) => key === METADATA.key && max >= METADATA.version)) {
      throw tooOld();
    }
    if (this.#security.login) await logIn(connection, this.#security.login);
  }
}

function tooOld(): IoFailed {
  const message = "The broker has no topic ids, which came with Kafka 2.8";
  return new IoFailed(message, { code: "UNSUPPORTED_VERSION" });
}
