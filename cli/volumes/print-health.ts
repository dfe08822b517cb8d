import process from "node:process";
import type { Json } from "../../core/graph/print.ts";
import { formatCount, formatSize } from "../../core/units.ts";
import type { VolumeHealth, VolumeMember } from "../../pipelines/volume/health.ts";
import type { Common } from "../command.ts";
import { abridged, printResult, table } from "../output.ts";
import { section, STATUSES } from "../print-health.ts";

/** The states of a member that is in use. */
export const PRESENT: readonly VolumeMember["state"][] = ["ok", "stale", "rebuilding"];

/** Prints a volume's state after `preface`, and sets the exit status from it. */
export function printVolumeHealth(
  options: Common,
  health: VolumeHealth,
  preface: readonly string[] = [],
): Promise<void> {
  process.exitCode = STATUSES[health.health];
  return printResult(options, health, () => [
    ...preface,
    ...summaryOf(health),
    "",
    ...table(health.members.map(rowOf), [0]).map((line) => line.trimEnd()),
    ...section("With all members sound:", [...health.guarantees]),
    ...section("The design:", table(Object.entries(health.facts).flatMap(factRows))),
    ...section("Damaged:", health.damage.map(describeDamage)),
    ...section(
      `Lost, ${formatSize(health.lostBytes)} in all:`,
      abridged(health.lost.map((it) => `bytes ${it.offset}-${it.offset + it.length - 1}`)),
    ),
    ...section("What to do:", abridged(adviceFor(health))),
  ]);
}

function summaryOf(it: VolumeHealth): string[] {
  const margin = it.health === "lost" ? "" : `, can lose ${formatCount(it.canLose, "more member")}`;
  return table([
    ["health", `${it.health}${margin}`],
    ["design", `${it.design}${it.safety === "paper" ? ", without checksums or crash safety" : ""}`],
    ["code", `${it.code}, on the ${it.kernel} kernel`],
    ["size", `${formatSize(it.bytes)}, in blocks of ${formatSize(it.blockBytes)}`],
    ...it.limits
      ? [["limits", `${formatSize(it.limits.bytes)} and ${it.limits.members} members`]]
      : [],
  ]);
}

function rowOf({ position, state, location, progress, problem }: VolumeMember): string[] {
  const share = progress === undefined ? "" : `, ${Math.floor(progress * 100)}% done`;
  return [`${position ?? "-"}`, `${state}${share}`, location ?? "(not listed)", problem ?? ""];
}

function factRows([name, facts]: [string, Readonly<Record<string, Json>>]): string[][] {
  return Object.entries(facts).map(([key, value], at) => [at ? "" : name, key, textOf(key, value)]);
}

function textOf(key: string, value: Json): string {
  if (typeof value === "number") {
    if (/bytes$/i.test(key)) return formatSize(value);
    return `${Number.isInteger(value) ? value : Number(value.toPrecision(3))}`;
  }
  const text = typeof value === "string" ? value : JSON.stringify(value);
  return text.length > 80 ? `${text.slice(0, 80)}... (--json has it all)` : text;
}

function describeDamage({ position, blocks, metadata }: VolumeHealth["damage"][number]): string {
  const counts = [
    ...blocks > 0 ? [formatCount(blocks, "block")] : [],
    ...metadata > 0 ? [`${formatCount(metadata, "page")} of metadata`] : [],
  ];
  return `member ${position}: ${counts.join(" and ")}`;
}

function adviceFor({ health, members, damage, lost }: VolumeHealth): string[] {
  const isAway = ({ position, state }: VolumeMember) =>
    position !== null && !PRESENT.includes(state);
  if (health === "lost" && members.some(isAway)) {
    return [
      "Bring absent members back if you can. Meanwhile serve --read-only gives what is left.",
    ];
  }
  const advice = members.flatMap(({ position, location, state }) => {
    if (state === "joining") return `Run grow --add ${location} again, if it is to be a member.`;
    if (position === null || state === "ok") return [];
    if (state === "stale" || state === "rebuilding") {
      return `Run repair to bring member ${position} up to date, unless that is under way.`;
    }
    return `Bring member ${position} back and open the volume again, or run repair --replace ${
      location ?? position
    }=NEW.`;
  });
  if (damage.length > 0) advice.push("Run repair to rewrite what is damaged.");
  if (lost.length > 0) {
    advice.push("If nothing can bring the lost ranges back, write or trim them.");
  }
  return advice;
}
