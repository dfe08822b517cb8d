import { BlockGroup } from "./block-group.ts";
import { readRecord } from "./records.ts";
import type { Store } from "./store.ts";

/**
 * The journalled blocks of the last committed group. Each is checked against the committed
 * checksums, so replaying it any number of times can only put right bytes in their place. A member
 * whose record is not whole becomes stale.
 */
export async function replay(store: Store): Promise<BlockGroup> {
  const { label, geometry, marker: { changes, isHome }, members, sums, pages } = store;
  const { blockBytes } = label;
  const present = isHome || label.safety === "paper"
    ? []
    : [...members.seats.keys()].filter((it) => members.seats[it].device);
  const records = await Promise.all(
    present.map((member) => readRecord({ label, geometry, member, changes }, members)),
  );
  const arenaBytes = records.reduce((total, record) => total + (record?.bytes.length ?? 0), 0);
  const group = new BlockGroup(new Uint8Array(arenaBytes), label.members, blockBytes);
  for (const [at, member] of present.entries()) {
    const record = records[at];
    let isWhole = record !== undefined;
    for (const [index, block] of record?.blocks.entries() ?? []) {
      const missing: number[] = [];
      sums.noteMissing({ member, block, blocks: 1 }, missing);
      if (missing.length > 0) await pages.load(missing[0]);
      const bytes = record!.bytes.subarray(index * blockBytes, (index + 1) * blockBytes);
      const [word] = sums.of(bytes);
      if (word !== sums.get(member, block)) isWhole = false;
      else {group.note(member, block, {
          before: word,
          after: word,
          slot: group.take(bytes),
          purpose: "safety",
        });}
    }
    if (!isWhole) members.distrust(member);
  }
  return group;
}
