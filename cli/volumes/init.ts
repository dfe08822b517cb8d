import { InvalidInput } from "../../core/errors.ts";
import { formatCount, formatSize } from "../../core/units.ts";
import type { VolumeHealth } from "../../pipelines/volume/health.ts";
import type { Common } from "../command.ts";
import { naturalize } from "../graphs/library.ts";
import { printResult, warn } from "../output.ts";
import { volumesFor } from "./library.ts";
import { parseSettings, type Settings } from "./settings.ts";

export interface InitOptions extends Common, Settings {
  readonly design?: string;
  readonly size?: number;
  readonly force?: boolean;
}

export async function init(
  setFile: string,
  members: readonly string[],
  options: InitOptions,
): Promise<void> {
  const health = await make(setFile, members, options);
  if (health.safety === "paper") warn("With safety=paper, a crash or a bad block can lose data");
  const margin = health.canLose > 0
    ? `, any ${health.canLose} of which may fail`
    : ". Losing even one can lose data";
  await printResult(options, health, () => [
    `Made ${setFile}: ${formatSize(health.bytes)} of ${health.design} (${health.code}) on ` +
    `${formatCount(members.length, "member")}${margin}.`,
    ...health.guarantees,
  ]);
}

/** Makes a volume, and closes it. */
export async function make(
  setFile: string,
  members: readonly string[],
  { design = "", size: bytes, force, ...settings }: InitOptions,
): Promise<VolumeHealth> {
  if (bytes === undefined) throw new InvalidInput("A volume needs a --size, such as 10GiB");
  const { shape, designOptions } = parseSettings(settings);
  const { createVolume } = await volumesFor({ setFile, members, design });
  try {
    const asked = { setFile, members, design, designOptions, bytes, force, ...shape };
    const volume = await createVolume({ ...asked, control: false, onWarning: warn });
    return await volume.status().finally(() => volume.close());
  } catch (error) {
    throw naturalize(error);
  }
}
