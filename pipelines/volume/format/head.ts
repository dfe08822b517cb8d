/** Reads and writes the start of a member: its labels and markers. */
import { assertMemberFault, InvalidInput, SetRefused } from "../../../core/errors.ts";
import { quote } from "../../../core/names.ts";
import type { Device } from "../../../core/ports/device.ts";
import { refuseNewer } from "../../archive/format/version.ts";
import { envelop, unwrap } from "./envelope.ts";
import {
  HEAD_BYTES,
  LABEL_BYTES,
  LABEL_OFFSETS,
  MARKER_BYTES,
  MARKER_OFFSETS,
  PAGE_BYTES,
  PAGE_WORDS,
  roundUp,
} from "./geometry.ts";
import { asStored, Label, LABEL_PLACE, resized } from "./label.ts";
import { Marker, markerPlace } from "./marker.ts";

/** What a device says of itself. */
export interface Head {
  readonly device: Device;
  /** At the size that its marker gives. */
  readonly label: Label;
  /** Its newest, and the slot that holds it. A replacement has none until the next commit. */
  readonly marker: Marker | undefined;
  readonly slot: number;
  /** Whether both copies of the label, and of the marker, are sound. */
  readonly isIntact: boolean;
}

/** Gives nothing if the device has no label, and throws if it cannot be read or is of a later format. */
export async function readHead(device: Device): Promise<Head | undefined> {
  if (device.bytes < HEAD_BYTES) return undefined;
  const area = await readAround(device);
  const stored = LABEL_OFFSETS.flatMap((at) =>
    unwrap(area.subarray(at, at + LABEL_BYTES), LABEL_PLACE)
  );
  if (stored.length === 0) return undefined;
  refuseNewer(stored[0], device.name);
  const label = Label.safeParse(stored[0]).data;
  if (!label || Object.values(label.tables).some(({ start }) => start % PAGE_WORDS !== 0)) {
    throw new SetRefused(`${quote(device.name)} has a label that makes no sense`);
  }
  const markers = MARKER_OFFSETS.flatMap((at, slot) =>
    unwrap(area.subarray(at, at + MARKER_BYTES), markerPlace(label, label.position))
      .flatMap((it) => Marker.safeParse(it).data ?? []).map((marker) => ({ marker, slot }))
  ).sort((a, b) => b.marker.sequence - a.marker.sequence);
  const [newest, twin] = markers;
  const isIntact = stored.length === 2 && newest !== undefined &&
    (newest.marker.sequence === twin?.marker.sequence ||
      envelop(newest.marker, "").length > MARKER_BYTES / 2);
  const grown = resized(label, newest?.marker.size);
  if (grown !== label && !Label.safeParse(grown).success) {
    throw new SetRefused(`${quote(device.name)} has a size that makes no sense`);
  }
  return { device, label: grown, marker: newest?.marker, slot: newest?.slot ?? 0, isIntact };
}

/** Reads the head, leaving out sectors that cannot be read, unless none can. */
async function readAround(device: Device): Promise<Uint8Array> {
  const area = new Uint8Array(HEAD_BYTES);
  await device.read(0, [area], "safety").catch(async (error) => {
    assertMemberFault(error);
    let failures = 0;
    for (let at = 0; at < HEAD_BYTES; at += PAGE_BYTES) {
      const page = area.subarray(at, at + PAGE_BYTES);
      await device.read(at, [page], "safety").catch(() => (failures++, page.fill(0)));
    }
    if (failures === HEAD_BYTES / PAGE_BYTES) throw error;
  });
  return area;
}

/** Both copies of a label, as writes. */
export function labelWrites(label: Label): { offset: number; bytes: Uint8Array }[] {
  const stored = envelop(asStored(label), LABEL_PLACE);
  if (stored.length > LABEL_BYTES) {
    throw new InvalidInput(`A design may take 64 KiB as JSON, got ${stored.length} bytes`);
  }
  const bytes = new Uint8Array(LABEL_BYTES);
  bytes.set(stored);
  return LABEL_OFFSETS.map((offset) => ({ offset, bytes }));
}

/** Makes a device a member that has no marker yet. */
export async function writeHead(device: Device, label: Label): Promise<void> {
  // First, or a crash could leave the new label with the markers of a former life.
  await device.write(0, [new Uint8Array(HEAD_BYTES)], "safety");
  await device.flush();
  for (const { offset, bytes } of labelWrites(label)) await device.write(offset, [bytes], "safety");
  await device.flush();
}

/** A marker as it is written to a slot: twice if it fits, each in pages of its own. */
export function markerBytes(marker: Marker, label: Label, position: number): Uint8Array {
  const stored = envelop(marker, markerPlace(label, position));
  const copyBytes = roundUp(stored.length, PAGE_BYTES);
  const bytes = new Uint8Array(Math.min(MARKER_BYTES, 2 * copyBytes));
  for (let at = 0; at + copyBytes <= bytes.length; at += copyBytes) bytes.set(stored, at);
  return bytes;
}
