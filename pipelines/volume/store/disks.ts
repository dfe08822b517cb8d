import { InvalidInput } from "../../../core/errors.ts";
import type { Disks } from "../../../operators/volume/disks.ts";
import { applyAtOnce, applyInGroup } from "./apply.ts";
import type { Journal } from "./journal.ts";
import { readBlocks } from "./read-blocks.ts";
import { offsetOf, type Store } from "./store.ts";
import { VOID } from "./sums.ts";

/** The store as designs see it. */
export function disksOf(store: Store, journal: Journal): Disks {
  const { label, members, sums, isReadOnly } = store;
  const { seats } = members;
  const isPaper = label.safety === "paper";
  const apply = isPaper ? applyAtOnce : applyInGroup;
  return {
    blockBytes: label.blockBytes,
    isPaper,
    isReadOnly,
    get isDegraded() {
      return members.down.length > 0;
    },
    isPresent: (member) => seats[member].device !== undefined,
    isSound: (member) => seats[member].standing === undefined,
    isLost(member, block, blocks) {
      if (!seats[member].standing && sums.arePlain(member, block, blocks)) return false;
      for (let at = block; at < block + blocks; at++) {
        const word = sums.get(member, at);
        if (word === VOID || (word !== sums.empty && seats[member].lacks(at))) return true;
      }
      return false;
    },
    queueOf: (member) => seats[member].queue,
    positioningMs: (member, block) =>
      seats[member].device?.positioningMs?.(offsetOf(store, block)) ?? 0,
    read: (runs) => readBlocks(store, journal, runs),
    apply: (transaction) =>
      isReadOnly
        ? Promise.reject(new InvalidInput("The volume is open for reading only"))
        : apply(store, journal, transaction),
    async exercise(access, member, blocks) {
      const bytes = new Uint8Array(label.blockBytes);
      const transfers = blocks.map((block) => (
        { member, offset: offsetOf(store, block), bytes, purpose: "safety" as const }
      ));
      await (access === "reads" ? members.read(transfers) : members.write(transfers));
    },
    flush: () => journal.flush(),
    watch: (listener) => members.watch(listener),
  };
}
