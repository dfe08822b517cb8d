/** The flows that buffered, remapping designs share. */
import { flow } from "../../../../core/graph/flow.ts";
import type { Resource } from "../../../../core/graph/resource.ts";
import type { Step } from "../../../../core/graph/step.ts";
import { aroundLosses } from "../../../../operators/volume/around-losses.ts";
import { fillUnits } from "../../../../operators/volume/fill-units.ts";
import { holdUnits } from "../../../../operators/volume/hold-units.ts";
import type { Patch } from "../../../../operators/volume/patch.ts";
import { remap, type UnitReads } from "../../../../operators/volume/remap.ts";
import type { BufferedMap } from "../../../../operators/volume/remapping/buffered-map.ts";
import { cutStripes } from "../../../../operators/volume/remapping/cut-stripes.ts";
import type { Request } from "../../../../operators/volume/request.ts";
import type { UnitWrites } from "../../../../operators/volume/unit-writes.ts";
import { locked, restore, update } from "../parts.ts";

/** Reads blocks or units from wherever they are. */
export function readThrough(map: Resource<BufferedMap>): Step<Request | UnitReads, Patch> {
  return flow(remap({ map }), locked(restore));
}

/** Gives `store` a write as whole units, no more at a time than a stripe holds. */
export function inUnits(
  map: Resource<BufferedMap>,
  store: Step<UnitWrites, unknown>,
): Step<Request, Request> {
  const usually = flow(fillUnits({ map, read: readThrough(map) }), cutStripes({ map }), store);
  const inPlace = flow(remap({ map }), locked(update()));
  return holdUnits({ map, around: aroundLosses({ map, usually, inPlace }) });
}
