import type { Kernel } from "./kernel.ts";
import { checkBlocks } from "./validate.ts";

/** Makes `Kernel.checksums` from a checksum that takes one block a call. */
export function blockwise(
  checksum: (bytes: Uint8Array, previous: number) => number,
): Kernel["checksums"] {
  return (bytes, blockBytes, into, at = 0) => {
    const blocks = checkBlocks(bytes, blockBytes, into, at);
    for (let block = 0; block < blocks; block++) {
      into[at + block] = checksum(bytes.subarray(block * blockBytes, (block + 1) * blockBytes), 0);
    }
  };
}
