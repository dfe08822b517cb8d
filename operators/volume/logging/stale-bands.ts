/** What both kinds of recall do to the band of a stale row. */
import { createPlanner } from "../../../coding/planners/mod.ts";
import { parityCellsOf } from "../../../coding/reencoding.ts";
import type { Ticket } from "../../../core/flow/ticket.ts";
import type { Band } from "../band.ts";
import type { CellSource } from "../cells.ts";
import { Patch } from "../patch.ts";
import { restoreCells } from "../reconstruct.ts";
import type { LogRecord } from "./row-index.ts";

/** Bands of one row each, with the row's records. */
export type StaleBands = ReadonlyMap<Band, readonly LogRecord[]>;

const planner = createPlanner();

/** Keeps anything from being decoded from a band's stored parity. */
export function distrustParity({ stripe, states }: Band): void {
  for (const cell of parityCellsOf(stripe.codec.code)) {
    states[cell] = states[cell] === "damaged" || states[cell] === "mended" ? "damaged" : "lost";
  }
}

/** Notes that a cell which its member could not give is in memory now. */
export function noteRestored({ states }: Band, cell: number): void {
  states[cell] = states[cell] === "damaged" ? "mended" : "restored";
}

/** Fills the wanted cells of bands of one row each, as far as that can be done. */
export async function restoreRows(bands: Band[], from: CellSource, ticket: Ticket): Promise<void> {
  // `restoreCells` would take a write's band to want just the inputs of its parity.
  const changed = bands.map((band) => band.changed);
  for (const band of bands) band.changed = [];
  try {
    await restoreCells(new Patch("scrub", bands, ticket), from, planner);
  } finally {
    bands.forEach((band, at) => band.changed = changed[at]);
  }
}
