import process from "node:process";
import { quote } from "../core/names.ts";
import { formatCount, formatSize } from "../core/units.ts";
import type { Damage } from "../pipelines/archive/damage.ts";
import type { Health } from "../pipelines/archive/health.ts";
import type { LostFile } from "../pipelines/archive/losses.ts";
import type { TopicSummary } from "../pipelines/kafka/topics.ts";
import { type Common, EXIT } from "./command.ts";
import { abridged, printResult, table } from "./output.ts";

export const STATUSES = { healthy: EXIT.done, degraded: EXIT.degraded, lost: EXIT.lost } as const;

/** Prints an archive's state after `preface`, and sets the exit status from it. */
export function printHealth(
  options: Common,
  health: Health,
  preface: readonly string[] = [],
): Promise<void> {
  process.exitCode = STATUSES[health.health];
  return printResult(options, health, () => [
    ...preface,
    ...summaryOf(health),
    "",
    ...table(
      health.members.map((
        it,
      ) => [`${it.position ?? "-"}`, it.state, it.location ?? "(not listed)"]),
      [0],
    ),
    ...section("Topics:", abridged(table((health.topics ?? []).map(topicRow), [1, 2, 3]))),
    ...section("Damaged:", abridged(health.damage.map(describeDamage))),
    ...section("Lost:", [
      ...health.lost.map(describeLoss),
      ...health.lostRecords.map(describeRecord),
    ]),
    ...section("What to do:", adviceFor(health)),
  ]);
}

function topicRow({ topic, incarnation, partitions, records, bytes }: TopicSummary): string[] {
  return [
    incarnation > 1 ? `${topic} (incarnation ${incarnation})` : topic,
    formatCount(partitions.length, "partition"),
    formatCount(records, "record"),
    formatSize(bytes),
  ];
}

function summaryOf(it: Health): string[] {
  const garbage = it.garbageBytes > 0 ? `; ${formatSize(it.garbageBytes)} to reclaim` : "";
  const margin = it.health === "lost" ? "" : `, can lose ${formatCount(it.canLose, "more member")}`;
  return table([
    ["health", `${it.health}${margin}`],
    ["code", `${it.code}, on the ${it.kernel} kernel`],
    ["holds", `${formatCount(it.names, "name")}, ${formatSize(it.bytes)}`],
    ["uses", `${formatSize(it.storedBytes)}${garbage}`],
  ]);
}

/** Lines under a title, or nothing if there are none. */
export function section(title: string, lines: readonly string[]): string[] {
  return lines.length === 0 ? [] : ["", title, ...lines.map((line) => `  ${line}`)];
}

function describeDamage({ location, object, problem, cells }: Damage): string {
  return `${location}/${object}: ${problem}${cells ? ` (${formatCount(cells, "cell")})` : ""}`;
}

function describeLoss({ name, ranges }: LostFile): string {
  const listed = ranges.slice(0, 3).map((it) => `${it.offset}-${it.offset + it.length - 1}`);
  const more = ranges.length > 3 ? ` and ${formatCount(ranges.length - 3, "more range")}` : "";
  return `${quote(name)}, bytes ${listed.join(", ")}${more}`;
}

function describeRecord(object: string): string {
  return `the changes recorded in ${object}`;
}

function adviceFor(health: Health): string[] {
  const { members, damage, lost, lostRecords } = health;
  const advice = members
    .filter(({ position, state }) => position !== null && state !== "ok" && state !== "damaged")
    .map(({ position, location }) =>
      `Bring member ${position} back, or run repair --replace ${location ?? position}=NEW.`
    );
  if (lostRecords.length > 0) {
    advice.push(
      "To give up a lost record, delete it from every member. Until then get still works.",
    );
  }
  if (lost.length > 0) {
    advice.push(
      "If nothing can bring the lost files back, put them again or rm them, and reclaim.",
    );
  } else if (damage.length > 0) {
    advice.push(
      "repaired" in health
        ? "Make the damaged members writable and repair again, or move them with --replace."
        : "Run repair to rewrite what is damaged.",
    );
  }
  return abridged(advice);
}
