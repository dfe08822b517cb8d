import { KiB } from "../../core/units.ts";
import { checkNumber, checkWhole } from "./draw.ts";

/** The kinds and sizes of a workload's requests. Each is drawn in proportion to its weight. */
export type Mix = readonly {
  readonly kind: "read" | "write";
  readonly bytes: number;
  readonly weight: number;
}[];

/** Requests of one size, of which `writeShare` are writes. */
export function oneSize({ bytes = 4 * KiB, writeShare = 0.5 } = {}): Mix {
  checkNumber("writeShare", writeShare, 0, 1);
  return [{ kind: "read", bytes, weight: 1 - writeShare }, {
    kind: "write",
    bytes,
    weight: writeShare,
  }];
}

/** The options of {@link zipfSizes}. */
export interface ZipfSizes {
  readonly kind: "read" | "write";
  /** The weight of all the sizes together. */
  readonly weight: number;
  readonly blockBytes: number;
  readonly maxBlocks: number;
  readonly skew: number;
}

/** Sizes of 1 to `maxBlocks` blocks by Zipf's law, the largest the likeliest. */
export function zipfSizes({ kind, weight, blockBytes, maxBlocks, skew }: ZipfSizes): Mix {
  checkWhole("maxBlocks", maxBlocks, 1);
  checkNumber("maxBlocks", maxBlocks, 1, 65_536);
  checkNumber("skew", skew, 0, 10);
  const shares = Array.from({ length: maxBlocks }, (_, i) => (i + 1) ** -skew);
  const total = shares.reduce((sum, share) => sum + share);
  return shares.map((share, i) => (
    { kind, bytes: (maxBlocks - i) * blockBytes, weight: weight * share / total }
  ));
}
