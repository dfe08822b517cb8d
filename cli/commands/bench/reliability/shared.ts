/** The options and the ways of printing that the reliability commands have in common. */
import { type Command, InvalidArgumentError, Option } from "commander";
import type { Estimate } from "../../../../bench/reliability/estimate.ts";
import { REPAIRS } from "../../../../bench/reliability/repair.ts";
import { HOURS_PER_YEAR } from "../../../../bench/reliability/settings.ts";
import { parseDuration, parseSize } from "../../../../core/units.ts";
import { count, parsed } from "../../../arguments.ts";

/** An option that is stored under the name of the setting that it gives. */
export function setting<T>(
  name: string,
  flags: string,
  description: string,
  parse?: (text: string) => T,
): Option {
  const option = Object.assign(new Option(flags, description), { attributeName: () => name });
  return parse ? option.argParser(parsed(parse)) : option;
}

/** Parses a time as hours. */
export function hours(text: string): number {
  return parseDuration(text) / 3_600_000;
}

/** Parses a number that is not negative, such as `2.5` or `1e-15`. */
export function amount(text: string): number {
  if (/^\d*\.?\d+(e[-+]?\d+)?$/i.test(text)) return Number(text);
  throw new InvalidArgumentError("Expected a number such as 2.5 or 1e-15");
}

export const mttf = (): Option =>
  setting("mttfHours", "--mttf <time>", "a disk's mean time to failure (default: 1000000h)", hours);
export const mttr = (): Option =>
  setting("mttrHours", "--mttr <time>", "to replace and fill a disk (default: 24h)", hours);
export const capacity = (): Option =>
  setting("memberBytes", "--capacity <size>", "of one disk (default: 16TB)", parseSize);

/** Adds the options for disks and their upkeep. */
export function withDisks(command: Command): Command {
  const errors = "unreadable sectors for each bit read (default: 1e-15)";
  return command.addOption(mttf()).addOption(mttr()).addOption(capacity())
    .addOption(setting("sectorBytes", "--sector <size>", "of a sector (default: 4KiB)", parseSize))
    .option("--bit-errors <rate>", errors, amount)
    .addOption(new Option("--repair <how>", "of several disks (default: serial)").choices(REPAIRS));
}

/** Adds the options for a simulation. */
export function withTrials(command: Command, runs: number): Command {
  return command.option("--runs <count>", `of the simulation (default: ${runs})`, count)
    .option("--seed <number>", "of the simulation (default: 1)", amount);
}

/** Three digits, with an exponent where that is shorter. */
export function figure(value: number): string {
  if (value === Infinity) return ">1e308";
  const rounded = Number(value.toPrecision(3));
  const isPlain = rounded === 0 || (rounded >= 0.001 && rounded < 1e5);
  return isPlain ? String(rounded) : value.toExponential(1).replace("+", "");
}

export function years(hours: number): string {
  return figure(hours / HOURS_PER_YEAR);
}

/** Never rounds to all or nothing. */
export function percent(share: number): string {
  return share < 1 && share >= 0.9995 ? ">99.9%" : `${figure(100 * share)}%`;
}

/** A chance as `12%`, or as `1 in 4500` if it is small. */
export function odds(chance: number): string {
  return chance >= 0.01 ? percent(chance) : `1 in ${figure(1 / chance)}`;
}

/** An estimate and the wider side of its interval. */
export function give({ mean, low, high }: Estimate, show: (value: number) => string): string {
  if (mean === 0) return `under ${show(high)}`;
  return `${show(mean)} ±${Math.ceil(100 * Math.max(high - mean, mean - low) / mean)}%`;
}
