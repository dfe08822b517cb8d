/** The work behind the steps of a design's `commit` flow. The flow decides their order. */
import { MiB } from "../../../core/units.ts";
import type { Ledger } from "../../../operators/commit.ts";
import type { Log } from "../../../operators/log-redirect.ts";
import type { Run } from "../../../operators/volume/disks.ts";
import type { Homes, TransactionGroup } from "../../../operators/volume/journal.ts";
import { MARKER_OFFSETS } from "../format/geometry.ts";
import { markerBytes } from "../format/head.ts";
import type { Marker, Standing } from "../format/marker.ts";
import type { Writes } from "./block-group.ts";
import type { Transfer } from "./members.ts";
import { recordWrites } from "./records.ts";
import type { Seat } from "./seat.ts";
import { offsetOf, type Store } from "./store.ts";

/** Giving space back is slow enough to be worth it only for long runs. */
const MIN_FREED_BYTES = 4 * MiB;

/** A group on its way through the `commit` flow. */
export interface Sealed extends TransactionGroup {
  readonly writes: Writes;
  readonly pages: readonly Transfer[];
  readonly marker: Omit<Marker, "members">;
  /** Whether it needs journal records: it changes something, and is not itself being replayed. */
  readonly isNew: boolean;
  /** The members as they were when it was sealed. A rebuild's later progress is not in it. */
  readonly seats: readonly { readonly seat: Seat; readonly standing: Standing | undefined }[];
  /** Hears that its marker has been drawn up. */
  noteMarked(): void;
  acknowledge(): void;
}

/** The resources that a volume gives its `commit` flow. */
export function commitSteps(
  store: Store,
): { journal: Log<Sealed>; markers: Ledger<Sealed>; members: Homes } {
  const { label, geometry, members, pages } = store;
  const home = ({ block, ...run }: Run): Transfer => ({ ...run, offset: offsetOf(store, block) });

  async function record(
    { writes, pages: copies, marker: { changes }, isNew }: Sealed,
  ): Promise<void> {
    // Every member gets one, so that a missing record means a member that has missed something.
    const records = !isNew || label.safety === "paper"
      ? []
      : members.seats.flatMap((_, member) =>
        recordWrites(
          { label, geometry, member, changes },
          writes.journalled.filter((it) => it.member === member),
        )
      );
    await members.write([...records, ...copies, ...writes.direct.map(home)]);
    pages.noteWritten();
  }

  async function commit(group: Sealed): Promise<void> {
    const standings = members.seats.flatMap((seat, member): [number, Standing][] => {
      const then = group.seats[member];
      const isSame = seat === then.seat && seat.device !== undefined;
      const standing = isSame
        ? then.standing
        : { state: "blank" as const, isAway: false, ...seat.standing, rebuilt: 0 };
      return standing ? [[member, standing]] : [];
    });
    group.noteMarked();
    const marker: Marker = { ...group.marker, members: Object.fromEntries(standings) };
    await members.write(members.seats.map((seat, member) => ({
      member,
      offset: MARKER_OFFSETS[seat.slot ^= 1],
      bytes: markerBytes(marker, label, member),
      purpose: "safety",
    })));
  }

  async function writeHome(group: TransactionGroup): Promise<void> {
    const { writes: { journalled, freed }, acknowledge } = group as Sealed;
    acknowledge();
    await members.write(journalled.map(home));
    for (const { member, block, blocks } of freed) {
      const bytes = blocks * label.blockBytes;
      if (bytes < MIN_FREED_BYTES) continue;
      await members.change(
        member,
        (device) => device.zero(offsetOf(store, block), bytes, "safety"),
      );
    }
  }

  return {
    journal: { record: ([group]) => record(group) },
    markers: { commit },
    members: { barrier: () => members.flush(), writeHome },
  };
}
