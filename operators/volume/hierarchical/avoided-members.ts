import type { Site, Table } from "../site.ts";

/** Members in rising order. Equal sets from one {@link AvoidedMembers} are the same object. */
export type Avoided = readonly number[];

const NONE: Avoided = [];

/** For each stripe, the members that it has been restriped away from: one bit for each. */
export class AvoidedMembers {
  readonly #table: Table;
  readonly #words: number;
  readonly #sets = new Map<string, Avoided>();
  /** How many stripes have each set but the empty one. */
  readonly #users = new Map<Avoided, number>();
  #last = { stripe: -1, avoided: NONE };

  constructor(site: Site, name: string, stripes: number) {
    const words = this.#words = Math.ceil(site.members / 32);
    const table = this.#table = site.table(name, stripes * words);
    for (let at = table.nextSet(0); at >= 0;) {
      const stripe = Math.floor(at / words);
      this.#count(this.#read(stripe), 1);
      at = stripe + 1 < stripes ? table.nextSet((stripe + 1) * words) : -1;
    }
  }

  get inUse(): Avoided[] {
    return [...this.#users.keys()];
  }

  /** How many stripes avoid any member. */
  get stripes(): number {
    return [...this.#users.values()].reduce((sum, count) => sum + count, 0);
  }

  /** The one object that stands for these members. */
  set(members: readonly number[]): Avoided {
    if (members.length === 0) return NONE;
    const key = members.join();
    return this.#sets.get(key) ?? this.#sets.set(key, members).get(key)!;
  }

  of(stripe: number): Avoided {
    if (this.#users.size === 0) return NONE;
    if (this.#last.stripe !== stripe) this.#last = { stripe, avoided: this.#read(stripe) };
    return this.#last.avoided;
  }

  change(stripe: number, avoided: Avoided): void {
    this.#count(this.of(stripe), -1);
    this.#count(avoided, 1);
    this.#last = { stripe, avoided };
    const words = new Uint32Array(this.#words);
    for (const member of avoided) words[member >> 5] |= 1 << (member & 31);
    words.forEach((word, at) => this.#table.set(stripe * this.#words + at, word));
  }

  #read(stripe: number): Avoided {
    const members: number[] = [];
    for (let at = 0; at < this.#words; at++) {
      for (let word = this.#table.get(stripe * this.#words + at); word !== 0; word &= word - 1) {
        members.push(32 * at + 31 - Math.clz32(word & -word));
      }
    }
    return this.set(members);
  }

  #count(avoided: Avoided, change: number): void {
    if (avoided === NONE) return;
    const count = (this.#users.get(avoided) ?? 0) + change;
    if (count > 0) this.#users.set(avoided, count);
    else this.#users.delete(avoided);
  }
}
