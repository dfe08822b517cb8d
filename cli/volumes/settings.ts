import { existsSync, statSync } from "node:fs";
import { InvalidInput } from "../../core/errors.ts";
import { quote } from "../../core/names.ts";
import { designNamed, recipeNamed } from "../../pipelines/designs/volume/catalog.ts";
import { planVolume } from "../../pipelines/volume/plan.ts";

const MOST_MEMBERS = 256;
/** The settings that every volume has. All others are its design's. */
const OWN = ["safety", "blockBytes", "journalBytes", "maxBytes"];

/** The options that shape a new volume. */
export interface Settings {
  readonly code?: string;
  readonly set?: readonly string[];
}

/** Divides `--set KEY=VALUE` and `--code` between the volume and its design. A value may be JSON. */
export function parseSettings(
  { code, set = [] }: Settings,
): Record<"shape" | "designOptions", Record<string, unknown>> {
  const pairs = new Map<string, unknown>(code === undefined ? [] : [["code", code]]);
  for (const text of set) {
    const [, key, value] = /^(\w+)=(.+)$/s.exec(text) ?? [];
    if (!key) throw new InvalidInput(`--set takes KEY=VALUE, got ${quote(text)}`);
    if (pairs.has(key)) throw new InvalidInput(`${quote(key)} is set twice`);
    pairs.set(key, valueOf(value));
  }
  return {
    shape: Object.fromEntries([...pairs].filter(([key]) => OWN.includes(key))),
    designOptions: Object.fromEntries([...pairs].filter(([key]) => !OWN.includes(key))),
  };
}

function valueOf(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
}

/** The number of members that suits a design, or else the fewest that its options work on. */
export function membersFor(design: string, options: Readonly<Record<string, unknown>>): number {
  if (existsSync(design) && !statSync(design).isDirectory()) {
    throw new InvalidInput("A design from a file needs --members");
  }
  const { least, usual } = recipeNamed(design).about.members;
  const choice = designNamed(design, options);
  const fits = (members: number): boolean => {
    try {
      return !!planVolume(choice, members, { bytes: "64MiB" });
    } catch (error) {
      if (error instanceof InvalidInput) return false;
      throw error;
    }
  };
  const counts = Array.from({ length: MOST_MEMBERS - least + 1 }, (_, more) => least + more);
  return [..."code" in options ? [] : [usual], ...counts].find(fits) ?? usual;
}
