/** What the flows of tiered designs branch on. */
import * as z from "zod";
import { definePolicy } from "../../../core/graph/define.ts";
import { uses } from "../../../core/graph/resource.ts";
import type { Request } from "../request.ts";
import { tieredKind, TIERS } from "./tiered-map.ts";

const kind = "predicate";
const options = z.strictObject({ map: uses(tieredKind).describe("Knows each unit's tier.") });

/** Holds for a write that overwrites its units where they are. */
export const staysPut = definePolicy({
  name: "staysPut",
  kind,
  summary: "Holds for a write that overwrites its units where they are.",
  options,
}, ({ map }) => (request: Request): boolean => request.kind === "write" && map.staysPut(request));

/** Holds for a write that would only push busier units out of the mirrors. */
export const bypassesMirrors = definePolicy({
  name: "bypassesMirrors",
  kind,
  summary: "Holds for a write that would only push busier units out of the mirrors.",
  options,
}, ({ map }) => (request: Request): boolean => map.bypasses(request));

/** Holds for a round that moves units to a tier. */
export const movesTo = definePolicy({
  name: "movesTo",
  kind,
  summary: "Holds for a round that moves units to a tier.",
  options: z.strictObject({ tier: z.enum(TIERS).describe("Which.") }),
}, ({ tier }) => (round: object): boolean => "to" in round && round.to === tier);
