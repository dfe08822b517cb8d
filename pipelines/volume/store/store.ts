import type { Host } from "../../../core/ports/host.ts";
import { MiB } from "../../../core/units.ts";
import { Geometry } from "../format/geometry.ts";
import type { Label } from "../format/label.ts";
import type { Marker } from "../format/marker.ts";
import { Members } from "./members.ts";
import { Pages } from "./pages.ts";
import type { RollCall } from "./roll-call.ts";
import { Seat } from "./seat.ts";
import { Sums } from "./sums.ts";

/** It covers 64 GiB of members. */
const CHECKSUM_CACHE_BYTES = 64 * MiB;

export interface StoreOptions {
  readonly host: Host;
  readonly isReadOnly: boolean;
  /** Off for simulations whose devices keep no data: nothing is then copied, coded or checked. */
  readonly payload: boolean;
  readonly checksumCacheBytes?: number;
  readonly warn: (message: string) => void;
}

/** The parts of an open volume that lie beneath its design. */
export interface Store extends StoreOptions {
  readonly label: Label;
  readonly geometry: Geometry;
  /** The marker that it was opened at. */
  readonly marker: Marker;
  readonly members: Members;
  readonly pages: Pages;
  readonly sums: Sums;
}

/** Does no I/O. `pages.open` comes next. */
export function storeOf({ label, marker, heads }: RollCall, options: StoreOptions): Store {
  const geometry = new Geometry(label);
  const seats = heads.map((head, at) => new Seat(head?.device, marker.members[at], head?.slot));
  const members = new Members(seats, options.warn);
  const paged = label.safety === "full" ? geometry.checksumPages : 0;
  const { checksumCacheBytes: cacheBytes = CHECKSUM_CACHE_BYTES } = options;
  const pages = new Pages(geometry, members, { root: marker.root, paged, cacheBytes });
  return {
    ...options,
    label,
    geometry,
    marker,
    members,
    pages,
    sums: new Sums(pages, label, geometry),
  };
}

/** Where a block of the data area lies on its device. */
export function offsetOf({ geometry, label }: Store, block: number): number {
  return geometry.dataOffset + block * label.blockBytes;
}
