import { quote } from "../../core/names.ts";
import { formatCount } from "../../core/units.ts";
import type { Member } from "./roster.ts";

/** Something wrong with one object on one member. */
export interface Damage {
  readonly position: number;
  readonly location: string;
  /** The object's name on the member, such as `label` or `segments/…`. */
  readonly object: string;
  readonly problem: "missing" | "wrong size" | "corrupt" | "unreadable";
  /** For a shard that was read: how many of its cells are bad. */
  readonly cells?: number;
}

/** Gathers damage, one line for each object. */
export class DamageLog {
  readonly #byObject = new Map<string, Damage>();

  get all(): Damage[] {
    return [...this.#byObject.values()]
      .sort((a, b) => a.position - b.position || (a.object < b.object ? -1 : 1));
  }

  find(position: number, object: string): Damage | undefined {
    return this.#byObject.get(`${position}/${object}`);
  }

  /** Takes over a line from another log, unless this one has its own for that object. */
  keep(damage: Damage): void {
    const key = `${damage.position}/${damage.object}`;
    if (!this.#byObject.has(key)) this.#byObject.set(key, damage);
  }

  add({ position, store }: Member, object: string, problem: Damage["problem"], cells = 0): void {
    const known = this.find(position, object);
    const total = (known?.cells ?? 0) + cells;
    this.#byObject.set(`${position}/${object}`, {
      position,
      location: store.location,
      object,
      // A read error outranks the rest, because it alone may go away.
      problem: problem === "unreadable" ? problem : known?.problem ?? problem,
      ...total > 0 && { cells: total },
    });
  }
}

/** One sentence for each member that has damage. */
export function summarizeDamage(damage: readonly Damage[]): string[] {
  const counts = new Map<string, number>();
  for (const { location } of damage) counts.set(location, (counts.get(location) ?? 0) + 1);
  return [...counts].map(([location, count]) =>
    `${quote(location)} has ${formatCount(count, "missing or damaged object")}; run repair`
  );
}
