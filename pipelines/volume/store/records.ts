/**
 * A member's part of a journalled group: a list of blocks, then their bytes. Each member journals
 * only its own blocks, so the journal survives the same losses as the data, whatever the design.
 */
import { selectKernel } from "../../../coding/kernels/select.ts";
import type { Run } from "../../../operators/volume/disks.ts";
import { type Geometry, PAGE_BYTES, recordHeaderBytes } from "../format/geometry.ts";
import type { Label } from "../format/label.ts";
import type { Members, Transfer } from "./members.ts";

/** Which record is meant. */
export interface RecordPlace {
  readonly label: Label;
  readonly geometry: Geometry;
  readonly member: number;
  readonly changes: number;
}

export function recordWrites(
  { label, geometry, member, changes }: RecordPlace,
  runs: readonly Run[],
): Transfer[] {
  const count = runs.reduce((total, run) => total + run.bytes.length / label.blockBytes, 0);
  const header = new Uint8Array(recordHeaderBytes(count));
  const view = new DataView(header.buffer);
  view.setUint32(4, count, true);
  view.setFloat64(8, changes, true);
  let at = 8;
  for (const { block, bytes } of runs) {
    for (let i = 0; i < bytes.length / label.blockBytes; i++) {
      view.setFloat64(at += 8, block + i, true);
    }
  }
  view.setUint32(0, selectKernel().checksum(header.subarray(4), member), true);
  let end = geometry.journalOffset(changes);
  return [header, ...runs.map((run) => run.bytes)].map((bytes) => (
    { member, offset: (end += bytes.length) - bytes.length, bytes, purpose: "safety" }
  ));
}

/** Gives the blocks of a record unchecked, or nothing if its list is not sound. */
export async function readRecord(
  { label, geometry, member, changes }: RecordPlace,
  members: Members,
): Promise<{ readonly blocks: number[]; readonly bytes: Uint8Array } | undefined> {
  const offset = geometry.journalOffset(changes);
  const read = async (at: number, length: number): Promise<Uint8Array> => {
    const bytes = new Uint8Array(length);
    const transfer: Transfer = { member, offset: offset + at, bytes, purpose: "safety" };
    if (length > 0 && (await members.read([transfer])).length > 0) await members.read([transfer]);
    return bytes;
  };
  const count = new DataView((await read(0, PAGE_BYTES)).buffer).getUint32(4, true);
  if (count > label.journalBlocks) return undefined;
  const header = await read(0, recordHeaderBytes(count));
  const view = new DataView(header.buffer);
  const isSound = view.getUint32(0, true) === selectKernel().checksum(header.subarray(4), member);
  if (!isSound || view.getFloat64(8, true) !== changes) return undefined;
  const blocks = Array.from({ length: count }, (_, at) => view.getFloat64(16 + 8 * at, true));
  if (!blocks.every((it) => Number.isInteger(it) && it >= 0 && it < label.blocks[member])) {
    return undefined;
  }
  return { blocks, bytes: await read(header.length, count * label.blockBytes) };
}
