/** What every volume gives its design, and the options and flows that most designs share. */
import * as z from "zod";
import { flow } from "../../../core/graph/flow.ts";
import { given } from "../../../core/graph/resource.ts";
import type { Step } from "../../../core/graph/step.ts";
import { size } from "../../../core/schema.ts";
import { commit, ledgerKind } from "../../../operators/commit.ts";
import { logKind, logRedirect } from "../../../operators/log-redirect.ts";
import { clockKind } from "../../../operators/resources.ts";
import { addressesKind } from "../../../operators/volume/addresses.ts";
import { clearHoles } from "../../../operators/volume/clear-holes.ts";
import { disksKind } from "../../../operators/volume/disks.ts";
import { encode } from "../../../operators/volume/encode.ts";
import {
  barrier,
  homesKind,
  type TransactionGroup,
  writeHome,
} from "../../../operators/volume/journal.ts";
import { loadKind } from "../../../operators/volume/load.ts";
import { lock, locksKind } from "../../../operators/volume/lock.ts";
import { pace } from "../../../operators/volume/pace.ts";
import type { Patch } from "../../../operators/volume/patch.ts";
import { preread, type WriteMethod } from "../../../operators/volume/preread.ts";
import { reconstruct } from "../../../operators/volume/reconstruct.ts";
import { relocate } from "../../../operators/volume/relocate.ts";
import { siteKind } from "../../../operators/volume/site.ts";
import { verify } from "../../../operators/volume/verify.ts";
import { writeCells } from "../../../operators/volume/write-cells.ts";

/** Where a design's resources claim space and tables. */
export const site = given("site", siteKind);
/** The members as checked blocks. */
export const disks = given("disks", disksKind);
/** The locks on stripes, which all flows share. */
export const locks = given("locks", locksKind);
/** The locks on the volume's own blocks. */
export const addresses = given("addresses", addressesKind);
/** How busy users keep the volume. */
export const load = given("load", loadKind);
/** The volume's time, real or simulated. */
export const clock = given("clock", clockKind);
const journal = given("journal", logKind);
const markers = given("markers", ledgerKind);
const members = given("members", homesKind);

/** The options of any striped design. */
export const Striping = z.strictObject({
  chunkBytes: size().optional().describe("The size of a cell: 64 KiB, less for codes with rows."),
});

type PatchStep = Step<Patch, Patch>;

/** Runs a flow with each patch's stripes locked. */
export function locked(around: Step<Patch, unknown>): PatchStep {
  return lock({ locks, around });
}

/** Stores new data with its parity. */
export function update(method?: WriteMethod): PatchStep {
  return flow(
    preread({ from: disks, method }),
    reconstruct({ from: disks }),
    encode(),
    writeCells({ to: disks }),
  );
}

/** Gets the wanted cells, by decoding if need be, and rewrites those that were damaged. */
export const restore: PatchStep = flow(reconstruct({ from: disks }), writeCells({ to: disks }));

/** The flows that keep plain stripes whole. */
export const upkeep = {
  rebuild: flow(
    pace({ load, disks }),
    locked(flow(reconstruct({ from: disks }), relocate(), writeCells({ to: disks }))),
  ),
  scrub: flow(
    pace({ load, disks }),
    locked(flow(reconstruct({ from: disks }), verify(), writeCells({ to: disks }))),
  ),
  // No marker before its records are durable, and no block overwritten before its marker is.
  commit: flow(
    logRedirect<TransactionGroup>({ log: journal }),
    barrier({ members }),
    commit<TransactionGroup>({ to: markers }),
    barrier({ members }),
    writeHome({ members }),
  ),
};

/** The scrub for stripes with free slots. They count in the parity, so a repair mends them too. */
export const scrubWithHoles: PatchStep = flow(
  pace({ load, disks }),
  locked(flow(
    reconstruct({ from: disks }),
    clearHoles({ locks, disks }),
    verify(),
    writeCells({ to: disks }),
  )),
);
