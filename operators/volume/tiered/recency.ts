const PAGE = 1024;

/**
 * Numbers in the order of their last use, in one list for each lane. A number takes 8 bytes, in
 * pages that exist once they are needed: a `Set` takes several times that, and ends at 2^24.
 */
export class Recency {
  /** Each lane is a ring through a node of its own. Those come first, after the unused node 0. */
  readonly #first: number;
  /** By node: the one before it and the one after it. Both are 0 while it is in no list. */
  readonly #pages: (Uint32Array | undefined)[] = [];

  constructor(lanes: number) {
    this.#first = lanes + 1;
    for (let head = 1; head <= lanes; head++) this.#join(head, head);
  }

  has(item: number): boolean {
    return this.#link(item + this.#first, 0) !== 0;
  }

  /** Makes an item the newest of its lane. */
  touch(lane: number, item: number): void {
    this.remove(item);
    this.#join(this.#link(lane + 1, 0), item + this.#first);
    this.#join(item + this.#first, lane + 1);
  }

  remove(item: number): void {
    if (!this.has(item)) return;
    const node = item + this.#first;
    this.#join(this.#link(node, 0), this.#link(node, 1));
    this.#pageOf(node).fill(0, node % PAGE * 2, node % PAGE * 2 + 2);
  }

  isEmpty(lane: number): boolean {
    return this.#link(lane + 1, 1) === lane + 1;
  }

  /** Up to `count` items, the oldest first. */
  oldest(lane: number, count: number): number[] {
    const items: number[] = [];
    for (let node = lane + 1; items.length < count && (node = this.#link(node, 1)) !== lane + 1;) {
      items.push(node - this.#first);
    }
    return items;
  }

  #link(node: number, side: 0 | 1): number {
    return this.#pages[Math.floor(node / PAGE)]?.[node % PAGE * 2 + side] ?? 0;
  }

  #join(before: number, after: number): void {
    this.#pageOf(before)[before % PAGE * 2 + 1] = after;
    this.#pageOf(after)[after % PAGE * 2] = before;
  }

  #pageOf(node: number): Uint32Array {
    return this.#pages[Math.floor(node / PAGE)] ??= new Uint32Array(2 * PAGE);
  }
}
