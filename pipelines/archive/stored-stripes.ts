import { map, type Observable } from "rxjs";
import { Credit } from "../../core/flow/credit.ts";
import { pull } from "../../core/flow/pull.ts";
import { Ticket } from "../../core/flow/ticket.ts";
import { MiB } from "../../core/units.ts";
import { carveCells, type Stripe } from "../../operators/stripe.ts";
import type { Segment } from "./format/record.ts";
import type { MemberSet } from "./member-set.ts";

const READ_AHEAD_BYTES = 32 * MiB;
/** What a stripe costs beyond its cells, so that tiny ones are bounded too. */
const OVERHEAD_BYTES = 4096;

/** Which cells of which stored stripe are asked for. */
export interface StripeRequest {
  readonly segment: Segment;
  readonly index: number;
  /** All by default. */
  readonly wanted?: readonly number[];
}

/** A stripe with memory for its cells, and nothing in them yet. */
export interface StoredStripe<R extends StripeRequest = StripeRequest> extends Stripe {
  readonly request: R;
  /** The data cells as one run of bytes. */
  readonly payload: Uint8Array;
}

/** The source of the read, scrub and repair flows. Each stripe's memory lasts until it settles. */
export function storedStripes<R extends StripeRequest>(
  { code, layout, buffers }: MemberSet,
  requests: Iterable<R>,
): Observable<StoredStripe<R>> {
  const cellBytesOf = ({ segment, index }: R): number => layout.cellBytesOf(segment.bytes, index);
  const bytesOf = (request: R): number => cellBytesOf(request) * code.rows * code.columns;
  const weigh = (request: R): number => bytesOf(request) + OVERHEAD_BYTES;
  return pull(requests, { credit: new Credit(READ_AHEAD_BYTES), weigh }).pipe(map((request) => {
    const { segment, index, wanted } = request;
    const ticket = Ticket.claim();
    const buffer = buffers.lease(bytesOf(request), ticket);
    ticket.release();
    const payloadBytes = layout.payloadOf(segment.bytes, index);
    return {
      request,
      segment: segment.id,
      index,
      endsSegment: index === layout.stripesIn(segment.bytes) - 1,
      payloadBytes,
      payload: buffer.subarray(0, payloadBytes),
      cells: carveCells(code, buffer, cellBytesOf(request)),
      wanted,
      held: [],
    };
  }));
}

/** Asks for the same cells of every stripe of a segment. */
export function* wholeSegment(
  { layout }: MemberSet,
  segment: Segment,
  wanted?: readonly number[],
): Generator<StripeRequest> {
  for (let index = 0; index < layout.stripesIn(segment.bytes); index++) {
    yield { segment, index, wanted };
  }
}
