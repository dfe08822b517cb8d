import { Buffer } from "node:buffer";

/** Enough for a batch of records that each hold a stripe, and an end to any cycle. */
const MAX_DEPTH = 6;

/** The item with copies of the bytes in its lists and plain objects. One without any is itself. */
export function detached<T>(item: T, depth = MAX_DEPTH): T {
  if (item instanceof Uint8Array) {
    return (Buffer.isBuffer(item) ? Buffer.from(item) : item.slice()) as T;
  }
  if (typeof item !== "object" || item === null || depth === 0) return item;
  if (!Array.isArray(item) && Object.getPrototypeOf(item) !== Object.prototype) return item;
  let copy: T | undefined;
  for (const key of Object.keys(item) as (keyof T)[]) {
    const [value, own] = [item[key], detached(item[key], depth - 1)];
    if (Object.is(value, own)) continue;
    copy ??= (Array.isArray(item) ? [...item] : { ...item }) as T;
    copy[key] = own;
  }
  return copy ?? item;
}
