import { cellsOf, columnOf } from "../../coding/code.ts";
import { assertMemberFault, NotFound } from "../../core/errors.ts";
import { mapConcurrent } from "../../core/flow/map-concurrent.ts";
import type { CellReader } from "../../operators/resources.ts";
import type { Stripe } from "../../operators/stripe.ts";
import type { Damage, DamageLog } from "./damage.ts";
import { shardName, shardObject } from "./format/objects.ts";
import { CHECKSUM_BYTES } from "./format/shard.ts";
import type { MemberSet, Snapshot } from "./member-set.ts";
import { type Member, MEMBERS_AT_ONCE } from "./roster.ts";

/** One cell to read. */
interface Slot {
  readonly stripe: Stripe;
  readonly cell: number;
  readonly offset: number;
  /** Where to note the stripe's cells that fail. */
  readonly failed: number[];
}

/** Reads cells from shards for one operation. A cell that fails its check counts as erased. */
export class ShardReader implements CellReader {
  /** How many cells were asked of the members, and their bytes without checksums. */
  readonly counts = { cells: 0, bytes: 0 };
  readonly #set: MemberSet;
  readonly #members: ReadonlyMap<number, Member>;
  readonly #absent: readonly number[];
  readonly #damage: DamageLog;

  /** Shards that `damage` knows to be missing are not tried. New damage is added to it. */
  constructor(set: MemberSet, { members, absent }: Snapshot, damage: DamageLog) {
    this.#set = set;
    this.#members = new Map(members.map((member) => [member.position, member]));
    this.#absent = absent;
    this.#damage = damage;
  }

  knownLost({ segment }: Pick<Stripe, "segment">): number[] {
    const missing = [...this.#members.keys()].filter((position) =>
      this.#damage.find(position, shardObject(segment, position))?.problem === "missing"
    );
    return cellsOf(this.#set.code, [...this.#absent, ...missing]);
  }

  async fetch(
    window: readonly Stripe[],
    cells: readonly (readonly number[])[],
  ): Promise<number[][]> {
    const { code, layout } = this.#set;
    const failed = window.map((): number[] => []);
    const shards = new Map<string, Slot[]>();
    window.forEach((stripe, at) => {
      for (const cell of cells[at]) {
        const offset = layout.offsetOf(stripe.index, cell % code.rows, stripe.cells[cell].length);
        const shard = shardName(stripe.segment, columnOf(code, cell));
        if (!shards.has(shard)) shards.set(shard, []);
        shards.get(shard)!.push({ stripe, cell, offset, failed: failed[at] });
      }
    });
    await mapConcurrent([...shards.values()], MEMBERS_AT_ONCE, async (slots) => {
      for (const run of adjacentRuns(slots)) await this.#read(run);
    });
    return failed;
  }

  async #read(run: readonly Slot[]): Promise<void> {
    const { code, codec, layout } = this.#set;
    const { segment } = run[0].stripe;
    const member = this.#members.get(columnOf(code, run[0].cell))!;
    const object = shardObject(segment, member.position);
    const fail = (slot: Slot, problem: Damage["problem"]): void => {
      slot.failed.push(slot.cell);
      this.#damage.add(member, object, problem, problem === "missing" ? 0 : 1);
    };
    const checksums = new DataView(new ArrayBuffer(run.length * CHECKSUM_BYTES));
    const parts = run.flatMap(({ stripe, cell }, at) => [
      stripe.cells[cell],
      new Uint8Array(checksums.buffer, at * CHECKSUM_BYTES, CHECKSUM_BYTES),
    ]);
    let end: number;
    try {
      end = run[0].offset + await member.store.read(object, run[0].offset, parts);
    } catch (error) {
      assertMemberFault(error);
      if (error instanceof NotFound) run.forEach((slot) => fail(slot, "missing"));
      else if (run.length === 1) fail(run[0], "unreadable");
      // One bad sector fails a whole request, and must not take its neighbours with it.
      else for (const slot of run) await this.#read([slot]);
      return;
    }
    const bind = layout.binder(segment);
    run.forEach((slot, at) => {
      const bytes = slot.stripe.cells[slot.cell];
      this.counts.cells++;
      this.counts.bytes += bytes.length;
      if (endOf(slot) > end) return fail(slot, "wrong size");
      const expected = bind(codec.checksum(bytes), slot.stripe.index, slot.cell);
      if (checksums.getUint32(at * CHECKSUM_BYTES, true) !== expected) fail(slot, "corrupt");
    });
  }
}

function endOf({ stripe, cell, offset }: Slot): number {
  return offset + stripe.cells[cell].length + CHECKSUM_BYTES;
}

function adjacentRuns(slots: Slot[]): Slot[][] {
  const runs: Slot[][] = [];
  slots.sort((a, b) => a.offset - b.offset).forEach((slot, at) => {
    if (at > 0 && endOf(slots[at - 1]) === slot.offset) runs.at(-1)!.push(slot);
    else runs.push([slot]);
  });
  return runs;
}
