/** The options that make a volume's long work give way to its users. */
import type { Command } from "commander";
import { parseDuration, parseSize } from "../../core/units.ts";
import type { Pace } from "../../pipelines/volume/progress.ts";
import { parsed } from "../arguments.ts";

export interface PaceOptions {
  readonly idle?: number;
  readonly rate?: number;
}

export const PACE_FLAGS = ["idle", "rate"] as const;

export function withPaceOptions(command: Command, work: string): Command {
  return command
    .option(
      "--idle <time>",
      `${work} only once the volume has been unused for this long`,
      parsed(parseDuration),
    )
    .option("--rate <size>", `${work} at most this much of a volume a second`, parsed(parseSize));
}

export function paceOf({ idle, rate }: PaceOptions): Pace | undefined {
  if ((idle ?? rate) === undefined) return undefined;
  return {
    ...idle !== undefined && { idleMs: idle },
    ...rate !== undefined && { bytesPerSecond: rate },
  };
}
