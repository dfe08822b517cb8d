import type { Slot } from "../../../coding/layouts/layout.ts";
import type { Disks } from "../disks.ts";
import type { Site, Table } from "../site.ts";

interface Shape {
  readonly stripes: number;
  readonly columns: number;
  readonly spares: number;
  readonly members: readonly number[];
  readonly tolerance: number;
}

/** Distributed sparing: which column each spare slot of each stripe holds. */
export class Spares {
  readonly #disks: Disks;
  readonly #shape: Shape;
  /** By stripe and spare: the column plus 1, or 0 while it is free. */
  readonly #columns: Table;
  /** By member: 1 while all its columns are in spare slots. */
  readonly #members: Table;

  constructor(site: Site, disks: Disks, name: string, shape: Shape) {
    this.#disks = disks;
    this.#shape = shape;
    this.#columns = site.table(`${name}.spares`, shape.stripes * shape.spares);
    this.#members = site.table(`${name}.spared`, site.members);
  }

  /** Where among the stripe's slots a column is now. */
  slotOf(stripe: number, column: number): number {
    const { columns, spares } = this.#shape;
    for (let spare = 0; spare < spares; spare++) {
      if (this.#columns.get(stripe * spares + spare) === column + 1) return columns + spare;
    }
    return column;
  }

  /** Where a column should go: home if that is present, or else off an absent member. */
  moveOf(
    stripe: number,
    column: number,
    slots: readonly Slot[],
  ): { readonly to: Slot; readonly effect: () => void } | undefined {
    const { columns, spares } = this.#shape;
    const isPresent = (slot: number): boolean =>
      this.#disks.isPresent(slots[slot].member) && !this.holdsBack(slots[slot].member);
    const entryOf = (slot: number): number => stripe * spares + slot - columns;
    const from = this.slotOf(stripe, column);
    let to = column;
    if (!isPresent(column)) {
      const all = [...slots.keys()];
      const stranded = all.slice(0, columns)
        .filter((it) => !isPresent(it) && !isPresent(this.slotOf(stripe, it)));
      const free = all.slice(columns).filter((it) =>
        isPresent(it) && !this.#columns.get(entryOf(it))
      );
      to = free[stranded.indexOf(column)] ?? from;
    }
    if (to === from) return undefined;
    const effect = (): void => {
      if (from !== column) this.#columns.set(entryOf(from), 0);
      if (to !== column) this.#columns.set(entryOf(to), column + 1);
      this.#members.set(slots[to].member, 0);
    };
    return { to: slots[to], effect };
  }

  /** Whether spare slots stand in for all of a member. */
  standIn(member: number): boolean {
    return this.#members.get(member) === 1;
  }

  /**
   * Whether a member that is back must wait. While it is copied back it counts as lost again, so
   * that starts only when the volume could do without it.
   */
  holdsBack(member: number): boolean {
    if (!this.standIn(member)) return false;
    const disks = this.#disks;
    const exposed = this.#shape.members.filter((it) =>
      !disks.isSound(it) && (!this.standIn(it) || (disks.isPresent(it) && it <= member))
    );
    return exposed.length > this.#shape.tolerance;
  }

  noteStandIn(member: number): void {
    this.#members.set(member, 1);
  }
}
