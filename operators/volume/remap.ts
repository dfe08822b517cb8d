import type { OperatorFunction } from "rxjs";
import * as z from "zod";
import { assert } from "../../core/errors.ts";
import { expanding } from "../../core/flow/expanding.ts";
import type { Ticket } from "../../core/flow/ticket.ts";
import { defineOperator } from "../../core/graph/define.ts";
import { uses } from "../../core/graph/resource.ts";
import { Patch } from "./patch.ts";
import type { Request } from "./request.ts";
import { mapKind, type SlotBytes, type UnitMap } from "./state/unit-map.ts";
import type { UnitWrites } from "./unit-writes.ts";

const Options = z.strictObject({ map: uses(mapKind).describe("Says where each unit is.") });

/** Whole units to read, wherever they are. */
export interface UnitReads {
  readonly kind: "read";
  readonly units: readonly { readonly unit: number; readonly bytes: Uint8Array }[];
}

type Item = Request | UnitReads | UnitWrites;

/**
 * Turns the volume's addresses into places. A request goes to the slots that its units have now, and
 * reads zeros where they have none. Units that were allocated slots go there, and are mapped in the
 * transaction that stores them.
 *
 * `lock` must follow at once: a place in its queue is what keeps a slot from being used again.
 */
export const remap = defineOperator(
  { name: "remap", summary: "Finds or changes where units are.", options: Options },
  ({ map }: z.output<typeof Options>): OperatorFunction<Item, Patch> =>
    expanding((item, ticket) => {
      if (!("units" in item)) return [inPlace(map, item, ticket)];
      if (item.kind !== "read") return [elsewhere(map, item, ticket)];
      const parts = item.units.flatMap(({ unit, bytes }) => partOf(map, "read", unit, 0, bytes));
      return [new Patch("read", map.bandsOf(parts, "read"), ticket)];
    }),
);

function inPlace(map: UnitMap, request: Request, ticket: Ticket): Patch {
  const use = request.kind === "read" ? "read" : "write";
  const parts = unitsOf(map, request).flatMap((it) => partOf(map, use, it.unit, it.skip, it.bytes));
  return new Patch(request.kind, map.bandsOf(parts, use), ticket, request);
}

function partOf(
  map: UnitMap,
  use: "read" | "write",
  unit: number,
  skip: number,
  bytes: Uint8Array,
): SlotBytes[] {
  const slot = map.slotOf(unit);
  if (use === "write") map.overtake(unit);
  if (slot !== undefined) return [{ slot, skip, bytes }];
  assert(use === "read", "only a mapped unit is written in place");
  bytes.fill(0);
  return [];
}

function elsewhere(map: UnitMap, writes: UnitWrites, ticket: Ticket): Patch {
  const { kind, padding = [] } = writes;
  const units = writes.units.filter((it) => !it.isStale || it.to !== undefined);
  const zeros = padding.length > 0 ? new Uint8Array(map.unitBytes) : undefined;
  const parts = padding.map((slot): SlotBytes => ({ slot, skip: 0, bytes: zeros! }));
  for (const { unit, bytes, to } of units) {
    assert(!bytes === (to === undefined), "units with bytes, and no others, have been given slots");
    if (bytes) parts.push({ slot: to!, skip: 0, bytes });
    if (kind === "write") map.overtake(unit);
  }
  const patch = new Patch("write", map.bandsOf(parts, "write"), ticket);
  let isStored = false;
  patch.effects.push(() => {
    isStored = true;
    for (const it of units) it.isStale ? map.abandon(it) : map.stored(it);
  });
  ticket.onSettled(() => isStored || units.forEach((it) => map.abandon(it)));
  return patch;
}

/** A request's share of each unit that it touches, which begins `skip` blocks into the unit. */
export function unitsOf(
  { unitBlocks, unitBytes }: UnitMap,
  { block, blocks, bytes }: Request,
): { unit: number; skip: number; bytes: Uint8Array }[] {
  const blockBytes = unitBytes / unitBlocks;
  const parts = [];
  for (let at = 0; at < blocks;) {
    const skip = (block + at) % unitBlocks;
    const end = Math.min(blocks, at + unitBlocks - skip);
    const unit = (block + at - skip) / unitBlocks;
    parts.push({ unit, skip, bytes: bytes.subarray(at * blockBytes, end * blockBytes) });
    at = end;
  }
  return parts;
}
