import { existsSync } from "node:fs";
import { diskModel, type DiskName } from "../../adapters/simulation/disk-presets.ts";
import type { TraceOptions as ReadOptions } from "../../adapters/traces/read-trace.ts";
import { TRACE_COLUMNS } from "../../bench/report/trace-columns.ts";
import { benchTrace, type TraceOptions, type TraceResult } from "../../bench/trace/bench-trace.ts";
import { contendersOf } from "../../bench/trace/contender.ts";
import { benchOnDevices } from "../../bench/trace/on-devices.ts";
import { isWorkloadName, syntheticSource, traceSource } from "../../bench/trace/source.ts";
import type { Design } from "../../core/graph/design.ts";
import { readDocument } from "../../pipelines/graphs/read-graph.ts";
import { readVolumeDesign } from "../../pipelines/graphs/volume-design.ts";
import type { Safety } from "../../pipelines/volume/format/label.ts";
import { showCount } from "../progress.ts";
import { parseSettings } from "../volumes/settings.ts";
import type { Report, ReportOptions } from "./print-report.ts";

export interface TraceFlags
  extends ReportOptions, ReadOptions, Pick<TraceOptions, "processes" | "speed" | "state" | "seed"> {
  readonly design: string;
  readonly set?: readonly string[];
  readonly members?: number;
  readonly disk: DiskName;
  readonly safety: Safety;
  readonly requests?: number;
  readonly size?: number;
  readonly keepGaps?: boolean;
  readonly device?: readonly string[];
  readonly force?: boolean;
}

/** Does what `bench trace` is asked to. */
export async function traceReport(file: string, flags: TraceFlags): Promise<Report<TraceResult>> {
  const { device: paths, safety, force = false } = flags;
  diskModel(flags.disk);
  const { shape: given, designOptions: settings } = parseSettings(flags);
  const designs = await Promise.all(flags.design.split(",").map((it) => designOrName(it.trim())));
  const source = isWorkloadName(file) && !existsSync(file)
    ? syntheticSource(file, { ...flags, bytes: flags.size })
    : await traceSource(file, flags);
  const shape = { bytes: source.bytes, blockBytes: source.blockBytes, safety, ...given };
  const contenders = contendersOf(designs, shape, {
    members: paths?.length ?? flags.members,
    settings,
  });

  const rows: TraceResult[] = [];
  for (const contender of contenders) {
    const phase = `${contender.name} (${rows.length + 1} of ${contenders.length}): request`;
    const onProgress = (_: string, done: number): void => showCount(phase, done, source.requests);
    onProgress("", 0);
    const options = { ...flags, onProgress, withCurve: flags.html !== undefined };
    rows.push(
      await (paths
        ? benchOnDevices(source, contender, { ...options, paths, force })
        : benchTrace(source, contender, options)),
    );
  }
  showCount("", 1, 1);

  const notes = [`${source.name}: ${source.description}.`, termsOf(flags, rows[0])];
  const warnings = warningsOn(rows, flags);
  const ranked = rows.toSorted((a, b) => a.meanMs - b.meanMs);
  return {
    columns: TRACE_COLUMNS,
    rows: ranked,
    before: [...notes, ""],
    after: warnings.length > 0 ? ["", ...warnings] : [],
    page: async () =>
      (await import("./pages.ts")).tracePage(
        source.name,
        [...notes, ...warnings],
        ranked,
        contenders.map(({ plan }) => plan.design),
      ),
  };
}

/** No built-in design has a dot in its name. */
async function designOrName(text: string): Promise<Design | string> {
  return text.includes(".") ? await readVolumeDesign(text, await readDocument(text)) : text;
}

function termsOf(
  { device, disk, processes, speed = 1, state }: TraceFlags,
  { blockBytes, safety }: TraceResult,
): string {
  const loop = processes ? `a closed loop of ${processes}` : `an open loop at ${speed}x`;
  const disks = device ? "Real devices" : `Simulated ${disk} disks without caches`;
  const durability = safety === "full" ? "full safety, each write durable" : "paper safety";
  return `${disks}, ${state}, in ${loop}. Volumes are 100% full, in ${durability}, with ${blockBytes}-byte blocks.`;
}

function warningsOn(rows: readonly TraceResult[], { state }: TraceFlags): string[] {
  const healthy = rows.filter((it) => it.state !== state).map((it) => it.design);
  return [
    ...rows.some((it) => it.isOverloaded)
      ? [
        "* At times requests came faster than it could serve them. Try --speed 0.25, --processes 8 or --disk sata-ssd.",
      ]
      : [],
    ...healthy.length > 0
      ? [`Run healthy, since it cannot lose a member: ${healthy.join(", ")}.`]
      : [],
  ];
}
