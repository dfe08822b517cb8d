/** A sorted source that is opened only once the merge reaches it. */
export interface Lane<T> {
  /** None of its items has a smaller key. */
  readonly lowestKey: number;
  open(): AsyncGenerator<T[]>;
}

interface Cursor<T> {
  readonly batches: AsyncGenerator<T[]>;
  items: T[];
  at: number;
}

/** Merges lanes by key, some items at a time. Of equal keys, the earlier lane's comes first. */
export async function* mergeSorted<T>(
  lanes: readonly Lane<T>[],
  keyOf: (item: T) => number,
): AsyncGenerator<T[]> {
  const unopened = lanes.toSorted((a, b) => a.lowestKey - b.lowestKey).reverse();
  let cursors: Cursor<T>[] = [];
  const headOf = ({ items, at }: Cursor<T>): number => keyOf(items[at]);
  try {
    while (cursors.length + unopened.length > 0) {
      const merged: T[] = [];
      for (;;) {
        const lowest = cursors.reduce((a, b) => headOf(b) < headOf(a) ? b : a, cursors[0]);
        if (!lowest || headOf(lowest) > (unopened.at(-1)?.lowestKey ?? Infinity)) {
          cursors.push({ batches: unopened.pop()!.open(), items: [], at: 0 });
          break;
        }
        merged.push(lowest.items[lowest.at++]);
        if (lowest.at === lowest.items.length) break;
      }
      if (merged.length > 0) yield merged;
      for (const cursor of cursors) await refill(cursor);
      cursors = cursors.filter(({ items, at }) => at < items.length);
    }
  } finally {
    for (const { batches } of cursors) await batches.return(undefined);
  }
}

async function refill<T>(cursor: Cursor<T>): Promise<void> {
  while (cursor.at === cursor.items.length) {
    const { done, value } = await cursor.batches.next();
    if (done) return;
    cursor.items = value;
    cursor.at = 0;
  }
}
