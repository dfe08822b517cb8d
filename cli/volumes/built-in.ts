/** The built-in volume designs as graphs. */
import type { Design } from "../../core/graph/design.ts";
import { designNamed, VOLUME_DESIGNS } from "../../pipelines/designs/volume/catalog.ts";
import { membersFor, parseSettings, type Settings } from "./settings.ts";

/** What a volume design's graph depends on. */
export interface Sizing extends Settings {
  readonly members?: number;
}

export const NAMES: readonly string[] = VOLUME_DESIGNS.map(({ about }) => about.name);

export function graphOf(name: string, sizing: Sizing): Design {
  const { designOptions } = parseSettings(sizing);
  return designNamed(name, designOptions)(sizing.members ?? membersFor(name, designOptions));
}
