/** Simulated disks under the traffic that the formulas describe: random places, Poisson arrivals. */
import { type Random, seededRandom } from "../../../adapters/seeded-random.ts";
import type { DiskModel } from "../../../adapters/simulation/disk-model.ts";
import { type SimulatedDisk, simulatedDisk } from "../../../adapters/simulation/simulated-disk.ts";
import { type VirtualClock, virtualClock } from "../../../adapters/simulation/virtual-clock.ts";
import { range } from "../../../coding/codes/draft.ts";
import { exponential, several, uniform } from "../chance.ts";
import { type Estimate, meanOf } from "../estimate.ts";
import { moment, type RebuildTimes } from "./formulas.ts";

/** The array, and how long to run it. */
export interface RigOptions {
  readonly model: DiskModel;
  readonly members: number;
  readonly unitBytes: number;
  readonly runs: number;
  readonly seed: number;
}

const BLOCK = new Uint8Array(4096);
const BATCHES = 20;
const IDLE_SAMPLES = 4000;

/** One experiment's disks and clock. Rates count the requests of one disk in a millisecond. */
export class Rig {
  readonly #options: RigOptions;
  readonly #clock: VirtualClock = virtualClock();
  readonly #random: Random;
  readonly #disks: readonly SimulatedDisk[];
  readonly #unit: Uint8Array;

  constructor(options: RigOptions) {
    this.#options = options;
    this.#random = seededRandom(options.seed);
    this.#unit = new Uint8Array(options.unitBytes);
    const disk = { clock: this.#clock, model: options.model, payload: false };
    this.#disks = range(0, options.members)
      .map(() => simulatedDisk({ ...disk, phase: uniform(this.#random) }));
  }

  /** What each kind of read takes with nothing else to do: all that the formulas are told. */
  idleTimes(): Promise<RebuildTimes> {
    const [disk] = this.#disks;
    const sample = async () => {
      const [service, firstUnit, nextUnit]: number[][] = [[], [], []];
      for (let run = 0; run < IDLE_SAMPLES; run++) {
        const start = this.#anyPlace(2 * this.#unit.length);
        await this.#timed(service, disk.read(this.#anyPlace(), [BLOCK]));
        await this.#timed(firstUnit, disk.read(start, [this.#unit]));
        await this.#timed(nextUnit, disk.read(start + this.#unit.length, [this.#unit]));
      }
      return { service, firstUnit, nextUnit };
    };
    return this.#clock.run(sample());
  }

  /** The response to reads, where each write reads and then rewrites a block on two disks. */
  async healthy(rate: number, readShare: number): Promise<Estimate> {
    const { members, runs } = this.#options;
    const reads: number[] = [];
    await this.#arrive(() => reads.length < runs && rate * members, async () => {
      const pair = several(this.#random, members, 2).map((member) => this.#disks[member]);
      const place = this.#anyPlace();
      if (uniform(this.#random) < readShare) {
        return this.#timed(reads, pair[0].read(place, [BLOCK]));
      }
      await Promise.all(pair.map((disk) => disk.read(place, [BLOCK])));
      await Promise.all(pair.map((disk) => disk.write(place, [BLOCK])));
    });
    return batchMean(reads);
  }

  /** The response to reads of a failed disk, which go to all the others. */
  async degraded(rate: number): Promise<Estimate> {
    const { members, runs } = this.#options;
    const survivors = this.#disks.slice(1);
    const reads: number[] = [];
    let requests = 0;
    const goesOn = () => requests++ < runs || reads.length < BATCHES;
    await this.#arrive(() => goesOn() && rate * members, () => {
      const [member, place] = [this.#random(members), this.#anyPlace()];
      if (member > 0) return this.#disks[member].read(place, [BLOCK]);
      return this.#timed(reads, Promise.all(survivors.map((disk) => disk.read(place, [BLOCK]))));
    });
    return batchMean(reads);
  }

  /** One survivor reads `count` units, each when it is idle. The rate may depend on the share done. */
  async rebuilding(
    count: number,
    rateAt: (done: number) => number,
  ): Promise<{ responseMs: Estimate; unitMs: Estimate }> {
    const [disk] = this.#disks;
    const [reads, units]: number[][] = [[], []];
    const goesOn = () => units.length < count || reads.length < BATCHES;
    let [lastMs, next] = [0, 0];
    const readUnit = async (mustSeek: boolean): Promise<void> => {
      if (disk.stats().queue > 0 || !goesOn()) return;
      // Each idle period stands for one at any stage of the rebuild.
      if (mustSeek || next + this.#unit.length > disk.bytes) {
        next = this.#anyPlace(this.#unit.length);
      }
      await disk.read(next, [this.#unit]);
      next += this.#unit.length;
      units.push(this.#clock.now() - lastMs);
      lastMs = this.#clock.now();
      void readUnit(false);
    };
    void readUnit(true);

    await this.#arrive(() => goesOn() && rateAt(Math.min(1, units.length / count)), async () => {
      await this.#timed(reads, disk.read(this.#anyPlace(), [BLOCK]));
      void readUnit(true);
    });
    // Each batch takes from the whole run, so that a falling rate is not mistaken for noise.
    const mixed = range(0, BATCHES).map((batch) =>
      moment(units.filter((_, unit) => Math.floor(unit / 5) % BATCHES === batch))
    );
    return { responseMs: batchMean(reads), unitMs: meanOf(mixed) };
  }

  /** Starts requests for as long as there is a rate, and waits for them all. */
  #arrive(rate: () => number | false, request: () => Promise<void>): Promise<void> {
    const arrive = async () => {
      const started: Promise<void>[] = [];
      for (let now = rate(); now; now = rate()) {
        await this.#clock.sleep(exponential(this.#random, now));
        started.push(request());
      }
      await Promise.all(started);
    };
    return this.#clock.run(arrive());
  }

  async #timed(times: number[], work: Promise<unknown>): Promise<void> {
    const startMs = this.#clock.now();
    await work;
    times.push(this.#clock.now() - startMs);
  }

  #anyPlace(bytes = BLOCK.length): number {
    return this.#random(Math.floor((this.#disks[0].bytes - bytes) / BLOCK.length)) * BLOCK.length;
  }
}

/** Neighbours in a queue are not independent, but the means of long runs of them nearly are. */
function batchMean(samples: readonly number[]): Estimate {
  const edge = (batch: number) => Math.floor(batch * samples.length / BATCHES);
  return meanOf(range(0, BATCHES).map((i) => moment(samples.slice(edge(i), edge(i + 1)))));
}
