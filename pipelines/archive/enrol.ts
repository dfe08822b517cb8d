/** Making members out of empty places. */
import { pathOfLocation } from "../../adapters/s3/address.ts";
import { InvalidInput, SetRefused } from "../../core/errors.ts";
import { quote } from "../../core/names.ts";
import type { Store } from "../../core/ports/store.ts";
import { encodeLabel, type Label } from "./format/label.ts";
import { LABEL } from "./format/objects.ts";
import { identify, probe } from "./probe.ts";
import { writeObject } from "./whole-objects.ts";

/** Refuses a place that holds anything a new member could harm. */
export async function checkBlank(store: Store, set?: string): Promise<void> {
  const found = await probe(store);
  if (found.state === "missing" || found.state === "empty") return;
  if (found.state === "unlabelled" && (await identify(store, set)).isBlank) return;
  const detail = found.state === "labelled"
    ? `is already member ${found.label.position} of set ${found.label.set}`
    : found.state === "unreadable"
    ? found.detail
    : "is not empty";
  throw new SetRefused(
    `${quote(store.location)} ${detail}, and was left untouched. A new member must be empty.`,
  );
}

/** Refuses places that are the same, or lie in one another, since they would fail together. */
export function checkApart(added: readonly Store[], existing: readonly Store[] = []): void {
  const holds = (outer: Store, inner: Store): boolean =>
    `${pathOfLocation(inner.location)}/`.startsWith(`${pathOfLocation(outer.location)}/`);
  added.forEach((store, at) => {
    const other = [...existing, ...added.slice(0, at)]
      .find((it) => holds(it, store) || holds(store, it));
    if (!other) return;
    const relation = holds(other, store) && holds(store, other)
      ? "is given twice"
      : `and ${quote(other.location)} lie in one another`;
    throw new InvalidInput(`${quote(store.location)} ${relation}; each member needs its own place`);
  });
}

/** Makes the place if need be, and gives it its label. */
export async function enrol(store: Store, label: Label, owner: string): Promise<void> {
  await store.prepare();
  await writeObject(store, { name: LABEL, bytes: encodeLabel(label), owner });
}
