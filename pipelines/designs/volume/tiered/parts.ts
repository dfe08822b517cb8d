/** The flows that designs with mirrors above parity share. */
import { flow } from "../../../../core/graph/flow.ts";
import type { Resource } from "../../../../core/graph/resource.ts";
import type { Step } from "../../../../core/graph/step.ts";
import { route } from "../../../../operators/route.ts";
import { allocate } from "../../../../operators/volume/allocate.ts";
import type { CopyPolicy } from "../../../../operators/volume/best-copy.ts";
import { fillUnits } from "../../../../operators/volume/fill-units.ts";
import { holdUnits } from "../../../../operators/volume/hold-units.ts";
import { migrate, type Migration } from "../../../../operators/volume/migrate.ts";
import type { Patch } from "../../../../operators/volume/patch.ts";
import { pickCopy } from "../../../../operators/volume/pick-copy.ts";
import { remap } from "../../../../operators/volume/remap.ts";
import type { Request } from "../../../../operators/volume/request.ts";
import { aroundLosses } from "../../../../operators/volume/around-losses.ts";
import { noteUse } from "../../../../operators/volume/tiered/note-use.ts";
import { bypassesMirrors, staysPut } from "../../../../operators/volume/tiered/predicates.ts";
import {
  type Tier,
  type TieredMap,
  tierSlots,
} from "../../../../operators/volume/tiered/tiered-map.ts";
import { disks, locked, restore } from "../parts.ts";

interface Paths {
  readonly read: Step<Request, Patch>;
  readonly write: Step<Request, Request>;
  /** Moves units to a tier. */
  moveTo(tier: Tier): Step<Migration, Migration>;
}

/** `change` stores new data with its parity or its copy, and `choose` picks the copy to read. */
export function pathsOf(
  map: Resource<TieredMap<unknown>>,
  change: Step<Patch, Patch>,
  choose: CopyPolicy,
): Paths {
  const read = flow(remap({ map }), locked(flow(pickCopy({ disks, choose }), restore)));
  const store = flow(remap({ map }), locked(change));
  const into = {
    mirrors: allocate({ from: tierSlots("mirrors", { map, tier: "mirrors" }) }),
    parity: allocate({ from: tierSlots("parity", { map, tier: "parity" }) }),
    holes: allocate({ from: tierSlots("holes", { map, tier: "holes" }) }),
  };
  const place = route({
    when: bypassesMirrors({ map }),
    to: flow(fillUnits({ map, read }), into.parity, store),
    otherwise: flow(fillUnits({ map, read }), into.mirrors, store),
  });
  const write = flow(
    noteUse({ map }),
    route({
      when: staysPut({ map }),
      to: store,
      otherwise: aroundLosses({ map, usually: place, inPlace: store }),
    }),
  );
  return {
    read,
    write: holdUnits({ map, around: write }),
    moveTo: (tier) => migrate({ map, read, write: flow(into[tier], store) }),
  };
}
