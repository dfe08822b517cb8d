/**
 * Maps with at most `limit` calls under way, and keeps the order. After a failure it starts no
 * more, but waits for those under way, since they may be using the caller's buffers.
 */
export async function mapConcurrent<In, Out>(
  items: readonly In[],
  limit: number,
  work: (item: In, index: number) => Promise<Out>,
): Promise<Out[]> {
  const results = new Array<Out>(items.length);
  const errors: unknown[] = [];
  let next = 0;

  async function run(): Promise<void> {
    while (next < items.length && errors.length === 0) {
      const index = next++;
      try {
        results[index] = await work(items[index], index);
      } catch (error) {
        errors.push(error);
      }
    }
  }

  await Promise.all(Array.from({ length: Math.min(limit, items.length) }, run));
  if (errors.length > 0) throw errors[0];
  return results;
}
