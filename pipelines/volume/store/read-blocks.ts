import type { Fault, Run } from "../../../operators/volume/disks.ts";
import type { Journal } from "./journal.ts";
import type { Transfer } from "./members.ts";
import { offsetOf, type Store } from "./store.ts";
import { VOID } from "./sums.ts";

/** Blocks of a run that must come from the device. */
interface Part extends Transfer {
  readonly run: number;
  readonly at: number;
  /** The checksum that each should have, if they are checked. */
  readonly words: number[];
}

/** Reads and checks blocks, as `Disks.read` promises. */
export async function readBlocks(
  store: Store,
  journal: Journal,
  runs: readonly Run[],
): Promise<Fault[]> {
  const { label: { blockBytes, safety }, members, sums, pages, payload } = store;
  // Others may evict pages meanwhile, so it goes on until all that can be had are there at once.
  let lost: Set<number> | undefined;
  for (let missing; (missing = missingPages(store, runs, lost)).length > 0;) {
    const gone = lost ??= new Set();
    await Promise.all(missing.map(async (page) => await pages.load(page) || gone.add(page)));
  }

  const faults: Fault[] = [];
  const parts: Part[] = [];
  runs.forEach((run, index) => divide(store, journal, run, index, parts, faults));
  if (lost) pages.evict();
  if (parts.length === 0) return faults;

  const isChecked = safety === "full" && payload;
  const fail = ({ member, run, at }: Part, offset: number): void => {
    faults.push({ run, at: at + offset, isDamage: !members.seats[member].standing });
  };
  const check = (part: Part): void => {
    const found = sums.of(part.bytes);
    for (let at = 0; at < part.words.length; at++) if (found[at] !== part.words[at]) fail(part, at);
  };
  const asked = [...members.seats];
  const failed = await members.read(parts);
  if (isChecked) { for (const part of parts) if (!failed.includes(part)) check(part); }
  // One bad sector fails a whole request, so each block gets a try of its own.
  for (const part of failed.flatMap((it) => singles(it, blockBytes))) {
    // Without checksums, a replacement's blank block would pass for the data.
    const isReplaced = members.seats[part.member] !== asked[part.member];
    if (isReplaced || (await members.read([part])).length > 0) fail(part, 0);
    else if (isChecked) check(part);
  }
  return faults;
}

function missingPages({ label, sums }: Store, runs: readonly Run[], lost?: Set<number>): number[] {
  const missing: number[] = [];
  for (const { member, block, bytes } of runs) {
    sums.noteMissing({ member, block, blocks: bytes.length / label.blockBytes }, missing);
  }
  return lost ? missing.filter((page) => !lost.has(page)) : missing;
}

/** Fills in the blocks that need no device, and lists the rest as parts or faults. */
function divide(
  store: Store,
  journal: Journal,
  run: Run,
  index: number,
  parts: Part[],
  faults: Fault[],
): void {
  const { label: { blockBytes, safety }, members, sums, payload } = store;
  const { member, block, bytes, purpose } = run;
  const seat = members.seats[member];
  const blocks = bytes.length / blockBytes;
  if (!seat.standing && sums.arePlain(member, block, blocks)) {
    const offset = offsetOf(store, block);
    return void parts.push({ member, offset, bytes, purpose, run: index, at: 0, words: [] });
  }
  let words: number[] = [];
  const endPart = (end: number): void => {
    if (words.length === 0) return;
    const at = end - words.length;
    const part = words.length === blocks
      ? bytes
      : bytes.subarray(at * blockBytes, end * blockBytes);
    parts.push({
      member,
      offset: offsetOf(store, block + at),
      bytes: part,
      purpose,
      run: index,
      at,
      words,
    });
    words = [];
  };
  for (let at = 0; at < blocks; at++) {
    const word = sums.get(member, block + at) ?? VOID;
    const isStored = word !== sums.empty && word !== VOID;
    const newer = isStored ? journal.find(member, block + at) : undefined;
    // Checksums make it safe to try a member that may lack the block.
    const canTry = safety === "full" && payload
      ? seat.device !== undefined
      : !seat.lacks(block + at);
    if (isStored && !newer && canTry) {
      words.push(word);
      continue;
    }
    endPart(at);
    if (!newer && word !== sums.empty) faults.push({ run: index, at, isDamage: false });
    else if (!payload) continue;
    else if (newer) bytes.set(newer, at * blockBytes);
    else bytes.fill(0, at * blockBytes, (at + 1) * blockBytes);
  }
  endPart(blocks);
}

function singles(part: Part, blockBytes: number): Part[] {
  return Array.from({ length: part.bytes.length / blockBytes }, (_, at) => ({
    ...part,
    offset: part.offset + at * blockBytes,
    bytes: part.bytes.subarray(at * blockBytes, (at + 1) * blockBytes),
    at: part.at + at,
    words: part.words.slice(at, at + 1),
  }));
}
