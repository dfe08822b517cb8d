/**
 * What enters a volume's `read` and `write` flows: whole blocks. Requests that overlap a write
 * enter one after another, so a design never sees them at once.
 */
export interface Request {
  /** A `trim` is a write of zeros, which a design may store as nothing. */
  readonly kind: "read" | "write" | "trim";
  readonly block: number;
  readonly blocks: number;
  /** To be filled, or stored. It is the caller's again when the request has settled. */
  readonly bytes: Uint8Array;
  /** The caller's wish for or against deferring parity, where a design gives the choice. */
  readonly defer?: boolean;
}
