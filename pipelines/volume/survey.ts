import { seededHost } from "../../adapters/host.ts";
import type { Design } from "../../core/graph/design.ts";
import type { Label } from "./format/label.ts";
import { FIRST_MARKER } from "./format/marker.ts";
import { PlanningSite } from "./site.ts";
import { storeOf } from "./store/store.ts";
import { wireDesign } from "./wiring.ts";

/** Wires a design to no devices, to see what it asks for at a label's size and members. */
export function survey(design: Design, asked: Label): PlanningSite {
  const blocks = new Array<number>(asked.members).fill(0);
  const label = { ...asked, blocks, claims: {}, tables: {}, limits: undefined };
  const nobody = { label, marker: FIRST_MARKER, heads: blocks.map(() => undefined), strays: [] };
  const options = { host: seededHost(0), isReadOnly: true, payload: false, warn: () => {} };
  const site = new PlanningSite(label);
  wireDesign(design, storeOf(nobody, options), site);
  return site;
}
