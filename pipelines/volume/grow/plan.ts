/** Works out a grown volume's label from what its devices have. It does no I/O. */
import { SetRefused } from "../../../core/errors.ts";
import { quote } from "../../../core/names.ts";
import type { Device } from "../../../core/ports/device.ts";
import { formatSize } from "../../../core/units.ts";
import { PAGE_BYTES } from "../format/geometry.ts";
import { type Label, resized } from "../format/label.ts";
import type { DesignSite } from "../site.ts";
import { survey } from "../survey.ts";
import type { Wired } from "../wiring.ts";
import { enlarged } from "./extents.ts";
import { cannotGrow } from "./request.ts";

export function planGrowth(wired: Wired, bytes: number, added: Device | undefined): Label {
  const { design, site: { growth }, store: { label } } = wired;
  if (!growth || !label.limits) throw cannotGrow(design.name);
  const members = label.members + (added ? 1 : 0);
  if (members > label.limits.members) {
    throw new SetRefused(`This volume was made for ${label.members} members at most (maxMembers)`);
  }
  const extents = extentsFor(wired, bytes, added);
  const site = survey(design, { ...label, members, bytes, extents });
  const { claims, tables, used: blocks } = site;
  const fits = Object.entries(tables).every(([name, it]) =>
    it.length <= label.tables[name]?.length
  );
  if (fits && fixedPartsOf(site) === fixedPartsOf(wired.site)) {
    return resized(label, { members, bytes, blocks, claims, extents });
  }
  throw new SetRefused(
    `${design.name} cannot grow: it has arrays or tables that would have to move`,
  );
}

/** How large the volume could be made without more of any member. */
export function roomOf({ site: { growth }, store: { label } }: Wired): number {
  const held = growth ? growth.holds(growth.extents) * label.blockBytes : 0;
  return Math.max(label.bytes, Math.min(held, label.limits?.bytes ?? 0));
}

function extentsFor(wired: Wired, bytes: number, added: Device | undefined): number[] {
  const { label: { blockBytes, limits }, geometry, members: { seats } } = wired.store;
  const growth = wired.site.growth!;
  const { pool: { start, extentBlocks }, holds } = growth;
  const [before, extentBytes] = [
    geometry.dataOffset + start * blockBytes,
    extentBlocks * blockBytes,
  ];
  const limit = Math.floor((limits!.blocks - start) / extentBlocks);
  const hasOf = ({ bytes }: Device): number =>
    Math.min(limit, Math.floor((bytes - bytes % PAGE_BYTES - before) / extentBytes));
  const devices = [...seats.map((seat) => seat.device), ...added ? [added] : []];

  let least = [...growth.extents];
  if (added) {
    const given = hasOf(added) < 1 && added.resize ? Math.max(...least) : hasOf(added);
    if (given < 1) {
      const needed = before + extentBytes;
      throw new SetRefused(`${quote(added.name)} has ${added.bytes} bytes, and needs ${needed}`);
    }
    // A large member is of use only beside another, which may have had room to spare so far.
    least = least.map((it, at) =>
      Math.max(it, Math.min(given, devices[at] ? hasOf(devices[at]) : 0))
    );
    least.push(given);
  }
  const known = devices.map((it) => !it ? 0 : it.resize ? limit : hasOf(it));
  // An absent member is taken to be like the others.
  const most = known.map((it, at) => devices[at] ? it : Math.max(...known));
  const blocks = bytes / blockBytes;
  const extents = enlarged(growth, least, most, blocks);
  if (holds(extents) >= blocks) return extents;
  const held = Math.max(0, holds(extents)) * blockBytes;
  // A volume is not refused a member for being as full as it was made.
  if (blocks === wired.site.blocks && holds(extents) >= holds(growth.extents)) return extents;
  throw new SetRefused(
    `These members hold ${held} bytes (${formatSize(held)}) at most, got ${bytes}. Add a member ` +
      "and let reclaim spread the data over it, or replace some with larger ones.",
  );
}

/** All that lies outside the pool has to stay as it is, and before the pool. */
function fixedPartsOf({ regions, growth }: DesignSite): string {
  const shapes = regions.map((it) => it === growth?.pool ? [it.start] : [it.start, it.members]);
  return JSON.stringify(shapes);
}
