/**
 * The writes of a growth. One marker decides it: before that nothing relies on what is done here,
 * and after it the new member is at worst stale, with nothing to catch up on.
 */
import { IoFailed, SetRefused } from "../../../core/errors.ts";
import { quote } from "../../../core/names.ts";
import type { Device } from "../../../core/ports/device.ts";
import { unwrap } from "../format/envelope.ts";
import { Geometry, HEAD_BYTES, MARKER_BYTES, MARKER_OFFSETS } from "../format/geometry.ts";
import { labelWrites, markerBytes } from "../format/head.ts";
import { type Label, sizeOf } from "../format/label.ts";
import { FIRST_MARKER, markerPlace } from "../format/marker.ts";
import { checkVacant } from "../replace.ts";
import { offsetOf, type Store } from "../store/store.ts";
import type { Wired } from "../wiring.ts";

/** Gives the members their new length, and the new one its label. The volume is in use meanwhile. */
export async function prepare(
  store: Store,
  label: Label,
  added: Device | undefined,
  force: boolean,
): Promise<void> {
  const joining = { ...label, position: label.members - 1 };
  if (added && !force && !await wasJoining(added, joining)) await checkVacant(added, joining);
  const geometry = new Geometry(label);
  const devices = [...store.members.seats.map((seat) => seat.device), ...added ? [added] : []];
  for (const [member, device] of devices.entries()) {
    const [from, needed] = [store.label.blocks[member] ?? 0, geometry.bytesOf(member)];
    if (from === label.blocks[member]) continue;
    if (!device) {
      store.warn(`Member ${member} is absent, and needs ${needed} bytes when it is back.`);
      continue;
    }
    if (device.bytes < needed) await device.resize!(needed);
    if (label.safety === "full") continue;
    // Without checksums, zeros are the only content whose parity is right from the start.
    const bytes = (label.blocks[member] - from) * label.blockBytes;
    await device.zero(offsetOf(store, from), bytes, "safety");
    await store.members.flush(device === added ? [] : [member]);
  }
  if (added) await enlist(added, joining);
}

/** Commits the new size, and closes the journal. Nothing else may be under way. */
export async function commit(
  { journal, store }: Wired,
  label: Label,
  added: Device | undefined,
): Promise<void> {
  journal.resize(sizeOf(label));
  await journal.close();
  if (!added) return;
  const position = label.members - 1;
  try {
    await added.write(MARKER_OFFSETS[1], [markerBytes(journal.marker, label, position)], "safety");
    await added.flush();
  } catch (error) {
    if (!(error instanceof IoFailed)) throw error;
    store.warn(`${error.message}. Member ${position} has joined, and needs a repair.`);
  }
}

/** Refuses a device that fills a position, unless it is the very one. Gives whether it is new. */
export function isNew({ members }: Store, device: Device): boolean {
  const twin = members.seats.find((seat) => seat.device?.name === device.name)?.device;
  if (!twin || twin === device) return !twin;
  throw new SetRefused(`${quote(device.name)} is a member already`);
}

/** The marker goes first. It is one sector, so a label that a crash tears is known for ours. */
async function enlist(device: Device, label: Label): Promise<void> {
  const marker = markerBytes(FIRST_MARKER, label, label.position);
  await device.write(MARKER_OFFSETS[0], [marker], "safety");
  await device.flush();
  const head = new Uint8Array(HEAD_BYTES);
  head.set(marker, MARKER_OFFSETS[0]);
  for (const { offset, bytes } of labelWrites(label)) head.set(bytes, offset);
  await device.write(0, [head], "safety");
  await device.flush();
}

async function wasJoining(device: Device, label: Label): Promise<boolean> {
  if (device.bytes < HEAD_BYTES) return false;
  const slot = new Uint8Array(MARKER_BYTES);
  await device.read(MARKER_OFFSETS[0], [slot], "safety");
  return unwrap(slot, markerPlace(label, label.position)).length > 0;
}

/** Lengthens the members that were away while the volume grew. */
export async function catchUp({ members, geometry }: Store): Promise<void> {
  for (const [member, { device }] of members.seats.entries()) {
    const needed = geometry.bytesOf(member);
    if (device && device.bytes < needed) await members.change(member, (it) => it.resize!(needed));
  }
}
