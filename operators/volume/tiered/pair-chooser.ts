import type { Disks } from "../disks.ts";
import type { Area } from "./area.ts";
import type { Pair, PairScore } from "./pair-policies.ts";

/** An absent member counts as having this queue, so that writes avoid it while there is other room. */
const ABSENT_QUEUE = 8;

/** Hot mirroring's load balancing: which pair of members takes a write, by queues and free slots. */
export class PairChooser {
  readonly #disks: Disks;
  readonly #hot: Area;
  readonly #target: number;
  readonly #score: PairScore;
  #draws = 0;

  /** `target` is the free slots that each pair of the `hot` area should have. */
  constructor(disks: Disks, hot: Area, target: number, score: PairScore) {
    this.#disks = disks;
    this.#hot = hot;
    this.#target = target;
    this.#score = score;
  }

  /** By member: how many requests it is working on. */
  queues(): number[] {
    const disks = this.#disks;
    return this.#hot.array.members.map((it) =>
      disks.isPresent(it) ? disks.queueOf(it) : ABSENT_QUEUE
    );
  }

  pairOf(area: Area, lane: number, queues: readonly number[]): Pair {
    const [first, second] = area.pairs[lane];
    const target = area === this.#hot ? this.#target : area.free.free / area.pairs.length;
    return { queues: [queues[first], queues[second]], free: area.free.freeIn(lane), target };
  }

  /** A slot of the best pair, which is `present` if none beats that. It counts the write in `queues`. */
  choose(area: Area, queues: number[], present?: number): number {
    const { length } = area.pairs;
    const home = present !== undefined && area.has(present) ? area.laneOf(present) : -1;
    let [best, lowest, shortest] = [-1, Infinity, Infinity];
    const consider = (lane: number): void => {
      const pair = this.pairOf(area, lane, queues);
      const score = this.#score(pair);
      const queue = area === this.#hot ? Math.max(...pair.queues) : pair.queues[0];
      if (score > lowest || (score === lowest && queue >= shortest)) return;
      [best, lowest, shortest] = [lane, score, queue];
    };
    if (home >= 0) consider(home);
    const start = area.turn++;
    for (let at = 0; at < length && lowest + shortest > 0; at++) {
      if (area.free.freeIn((start + at) % length) > 0) consider((start + at) % length);
    }
    for (const member of area.pairs[best]) queues[member]++;
    // The paper takes a random slot. Steps of the golden ratio spread as well, and replay.
    const from = Math.floor(++this.#draws * 0.618_033_988_75 % 1 * area.laneSlots);
    return best === home ? present! : area.take(best, from);
  }
}
