/**
 * Erasure-codes a download as it arrives, into six shard files of which any four will do.
 *
 *   FROM=https://example.net/big.iso SHARDS=shards stripeline run encode-download.ts
 *   SHARDS=shards stripeline run decode > big.iso
 */
import process from "node:process";
import { aggregateStripe, codecResource, encode, fromItems, toShards } from "stripeline";

const { FROM = "", SHARDS = "shards" } = process.env;
const codec = codecResource("codec", { code: "rs:4+2" });

// The body is read only as fast as the disks take the shards, so memory stays flat.
const download = fromItems<Uint8Array>(async (signal) => {
  const response = await fetch(FROM, { signal });
  if (!response.ok || !response.body) throw new Error(`${FROM} answered ${response.status}`);
  return response.body;
});

await download
  .pipe(aggregateStripe({ codec }), encode({ codec }))
  .to(toShards({ directory: SHARDS, codec }), { name: "encode-download" })
  .run();
