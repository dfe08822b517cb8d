/** Stride calibration, as in section III-D of Baek and Park (2007). */
import * as z from "zod";
import { defineResource } from "../../../core/graph/define.ts";
import { uses } from "../../../core/graph/resource.ts";
import { clockKind } from "../../resources.ts";
import { disksKind } from "../disks.ts";
import { siteKind, type Table } from "../site.ts";
import { type Strides, stridesKind } from "./fill-gaps.ts";

type Access = "reads" | "writes";

const ACCESSES: readonly Access[] = ["reads", "writes"];
/** Longer strides count as harmless. */
const LONGEST = 64;
/** Each pass goes over these blocks, after a first access that brings the head to a known place. */
const [LEAD_BLOCKS, PASS_BLOCKS] = [32, 128];
/** The paper's threshold. */
const COSTLY_RATIO = 1.2;
/** No disk turns this fast, so a smaller loss for each gap is the cost of commands, or noise. */
const LEAST_LOSS_MS = 0.5;

const Options = z.strictObject({
  site: uses(siteKind).describe("Gives the scratch space, and keeps the result."),
  disks: uses(disksKind).describe("One of them is measured."),
  clock: uses(clockKind).describe("Times it."),
});

/** Measures one member when the volume is made, and remembers which strides cost it turns. */
export class MeasuredStrides implements Strides {
  readonly #options: z.output<typeof Options>;
  readonly #scratch: number;
  /** Whether it has been measured, and then a flag for each access and stride. */
  readonly #table: Table;

  constructor(options: z.output<typeof Options>, name: string) {
    const { site } = this.#options = options;
    this.#scratch = site.claim(name, [...Array(site.members).keys()], LEAD_BLOCKS + PASS_BLOCKS);
    this.#table = site.table(name, 1 + ACCESSES.length * LONGEST);
    site.prepare(() => this.#calibrate());
    const costly = (access: Access): number[] =>
      [...Array(LONGEST + 1).keys()].filter((it) => it > 1 && this.isCostly(access, it));
    site.report(name, () => ({ filledReads: costly("reads"), filledWrites: costly("writes") }));
  }

  isCostly(access: Access, stride: number): boolean {
    return stride <= LONGEST && this.#table.get(indexOf(access, stride)) > 0;
  }

  async #calibrate(): Promise<void> {
    const { site, disks } = this.#options;
    const member = [...Array(site.members).keys()].find((it) => disks.isSound(it));
    if (this.#table.get(0) > 0 || member === undefined) return;
    const costly: number[] = [];
    for (const access of ACCESSES) {
      const wholeMs = await this.#time(member, access, 1);
      const isCostly = (ms: number, stride: number): boolean =>
        ms >= COSTLY_RATIO * wholeMs && ms - wholeMs >= LEAST_LOSS_MS * PASS_BLOCKS / stride;
      for (let stride = 2; stride <= LONGEST; stride++) {
        const ms = await this.#time(member, access, stride);
        // Too quick for anything that rotates.
        if (ms < 1) break;
        // Twice, since a busy machine can make any one pass slow.
        if (isCostly(ms, stride) && isCostly(await this.#time(member, access, stride), stride)) {
          costly.push(indexOf(access, stride));
        }
      }
    }
    for (const index of [0, ...costly]) this.#table.set(index, 1);
    await disks.flush();
  }

  async #time(member: number, access: Access, stride: number): Promise<number> {
    const { disks, clock } = this.#options;
    const first = this.#scratch + LEAD_BLOCKS;
    const blocks = Array.from({ length: Math.ceil(PASS_BLOCKS / stride) }, (_, at) => at * stride);
    await disks.exercise(access, member, [this.#scratch]);
    const startMs = clock.now();
    await disks.exercise(access, member, blocks.map((at) => first + at));
    return clock.now() - startMs;
  }
}

function indexOf(access: Access, stride: number): number {
  return ACCESSES.indexOf(access) * LONGEST + stride;
}

/** Declares the strides that are worth filling, as measured on the volume's own members. */
export const measuredStrides = defineResource({
  name: "measuredStrides",
  summary: "The strides at which a member loses turns, measured once and stored.",
  kind: stridesKind,
  options: Options,
}, (options, name): MeasuredStrides => new MeasuredStrides(options, name));
