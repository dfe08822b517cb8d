import { results } from "../../core/flow/results.ts";
import { type DamageLog, summarizeDamage } from "./damage.ts";
import { segmentsIn } from "./examine.ts";
import { splitName } from "./format/objects.ts";
import { bytesOf, type Entry } from "./format/record.ts";
import type { MemberSet, Snapshot } from "./member-set.ts";
import { flowOf } from "./operation.ts";
import { ShardReader } from "./shard-reader.ts";
import { type StoredStripe, storedStripes, type StripeRequest } from "./stored-stripes.ts";

/** The bytes of a file from `start` up to `end`. */
export interface Span {
  readonly entry: Entry;
  readonly start: number;
  readonly end: number;
}

/** The next bytes of a span. */
export interface Slice {
  readonly span: Span;
  /** Where they lie in the file. */
  readonly offset: number;
  readonly length: number;
  /** `undefined` if they are lost. */
  readonly bytes: Uint8Array | undefined;
}

/** Part of a span that lies in one stripe, from byte `from` of its payload. */
interface Piece {
  readonly span: Span;
  readonly offset: number;
  readonly from: number;
  readonly length: number;
}

interface Request extends StripeRequest {
  readonly pieces: Piece[];
}

/** Whole files in the order they are stored, so that those that share a stripe read it once. */
export function wholeFiles(entries: readonly Entry[]): Span[] {
  return entries.filter((entry) => entry.extents.length > 0)
    .sort(({ extents: [a] }, { extents: [b] }) =>
      a.segment === b.segment ? a.offset - b.offset : compareSegments(a.segment, b.segment)
    )
    .map((entry) => ({ entry, start: 0, end: bytesOf(entry) }));
}

/**
 * Runs spans through the read flow, and gives all their bytes in order, some slices at a time.
 * Those bytes are valid until the next slices are asked for.
 */
export async function* readSlices(
  set: MemberSet,
  snapshot: Snapshot,
  spans: readonly Span[],
  { damage, signal }: { damage: DamageLog; signal?: AbortSignal },
): AsyncGenerator<Slice[]> {
  const cells = new ShardReader(set, snapshot, damage);
  const read = flowOf<StoredStripe, StoredStripe<Request>[]>(set, "read", { cells });
  const stripes = storedStripes(set, withWantedCells(set, requestsFor(set, snapshot, spans)));
  for await (const window of results(stripes.pipe(read), signal)) {
    yield [window].flat().flatMap((stripe) => slicesOf(set, stripe));
  }
}

/** Tells of the damage that a read got round, except in segments that were reclaimed meanwhile. */
export async function warnOfDamage(set: MemberSet, damage: DamageLog): Promise<void> {
  if (damage.all.length === 0) return;
  const segments = new Set(segmentsIn(await set.glance()).map(({ id }) => id));
  const real = damage.all.filter((it) => segments.has(splitName(it.object.split("/")[1])!.segment));
  for (const line of summarizeDamage(real)) set.warn(line);
}

function compareSegments(a: string, b: string): number {
  return a.length - b.length || (a < b ? -1 : 1);
}

function* requestsFor(
  { layout: { stripeBytes } }: MemberSet,
  { catalog }: Snapshot,
  spans: readonly Span[],
): Generator<Request> {
  let request: Request | undefined;
  for (const span of spans) {
    let extentStart = 0;
    for (const { segment: id, offset: base, bytes } of span.entry.extents) {
      const end = Math.min(span.end, extentStart + bytes);
      for (let offset = Math.max(span.start, extentStart); offset < end;) {
        const at = base + offset - extentStart;
        const [index, from] = [Math.floor(at / stripeBytes), at % stripeBytes];
        if (request?.segment.id !== id || request.index !== index) {
          if (request) yield request;
          request = { segment: { id, bytes: catalog.segments.get(id)! }, index, pieces: [] };
        }
        const length = Math.min(end - offset, stripeBytes - from);
        request.pieces.push({ span, offset, from, length });
        offset += length;
      }
      extentStart += bytes;
    }
  }
  if (request) yield request;
}

function* withWantedCells(set: MemberSet, requests: Iterable<Request>): Generator<Request> {
  for (const request of requests) {
    const cellBytes = set.layout.cellBytesOf(request.segment.bytes, request.index);
    const wanted = new Set<number>();
    for (const { from, length } of request.pieces) {
      for (let at = Math.floor(from / cellBytes); at * cellBytes < from + length; at++) {
        wanted.add(set.code.dataCells[at]);
      }
    }
    yield { ...request, wanted: [...wanted] };
  }
}

function slicesOf({ code }: MemberSet, stripe: StoredStripe<Request>): Slice[] {
  const cellBytes = stripe.cells[0].length;
  // Asking what is held, not what is lost, keeps unread memory out of reach whatever the flow did.
  const held = new Set(stripe.held);
  const isHeld = (at: number): boolean => held.has(code.dataCells[Math.floor(at / cellBytes)]);
  const slices: Slice[] = [];
  for (const { span, offset, from, length } of stripe.request.pieces) {
    for (let start = from, end = from; start < from + length; start = end) {
      while (end < from + length && isHeld(end) === isHeld(start)) {
        end = Math.min(from + length, end - end % cellBytes + cellBytes);
      }
      const bytes = isHeld(start) ? stripe.payload.subarray(start, end) : undefined;
      slices.push({ span, offset: offset + start - from, length: end - start, bytes });
    }
  }
  return slices;
}
