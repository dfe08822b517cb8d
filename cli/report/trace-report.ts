import { existsSync, statSync } from "node:fs";
import { identityOf } from "../../adapters/files/attributes.ts";
import { diskModel, type DiskName } from "../../adapters/simulation/disk-presets.ts";
import type { ReadTraceOptions } from "../../adapters/traces/read-trace.ts";
import { TRACE_COLUMNS } from "../../bench/report/trace-columns.ts";
import { figure } from "../../bench/report/table.ts";
import { contendersOf, type Entry } from "../../bench/trace/contender.ts";
import { benchOnDevices } from "../../bench/trace/on-devices.ts";
import { benchOnSimulated, type SimulatedOptions } from "../../bench/trace/on-simulated.ts";
import type { TraceResult } from "../../bench/trace/result.ts";
import {
  isWorkloadName,
  type RequestSource,
  syntheticSource,
  traceSource,
} from "../../bench/trace/source.ts";
import { InvalidInput } from "../../core/errors.ts";
import { quote } from "../../core/names.ts";
import { readDocument } from "../../pipelines/graphs/read-graph.ts";
import { readVolumeDesign } from "../../pipelines/graphs/volume-design.ts";
import type { Safety } from "../../pipelines/volume/format/label.ts";
import { isScript } from "../graphs/script.ts";
import { showCount } from "../progress.ts";
import { parseSettings } from "../volumes/settings.ts";
import type { Report, ReportOptions } from "./print-report.ts";

/** Tracers on several processors mix up their lines by far less than this. */
const NOTABLE_STEP_BACK_MS = 1000;

type Passed = "processes" | "speed" | "state" | "seed";

export interface TraceFlags
  extends ReportOptions, ReadTraceOptions, Pick<SimulatedOptions, Passed> {
  readonly design: string;
  readonly set?: readonly string[];
  readonly members?: number;
  readonly disk: DiskName;
  readonly safety: Safety;
  readonly size?: number;
  readonly keepGaps?: boolean;
  readonly device?: readonly string[];
  readonly force?: boolean;
}

/** Does what `bench trace` is asked to. */
export async function traceReport(file: string, flags: TraceFlags): Promise<Report<TraceResult>> {
  const { device: paths, safety, force = false } = flags;
  diskModel(flags.disk);
  checkNotOverwritten(file, flags);
  const { shape: given, designOptions: settings } = parseSettings(flags);
  const designs = await Promise.all(flags.design.split(",").map((it) => entryOf(it.trim())));
  const isSynthetic = isWorkloadName(file) && !existsSync(file);
  if (!isSynthetic && flags.size !== undefined) {
    throw new InvalidInput(
      "--size is for a synthetic workload. A trace's volume is as large as it needs.",
    );
  }
  using source = isSynthetic
    ? syntheticSource(file, { ...flags, bytes: flags.size })
    : await traceSource(file, flags);
  const shape = { bytes: source.bytes, blockBytes: source.blockBytes, safety, ...given };
  const contenders = contendersOf(designs, shape, {
    members: paths?.length ?? flags.members,
    hasOnlyThese: paths !== undefined,
    settings,
  });

  const rows: TraceResult[] = [];
  for (const contender of contenders) {
    const phase = `${contender.name} (${rows.length + 1} of ${contenders.length}): request`;
    const onProgress = (done: number): void => showCount(phase, done, source.requests);
    onProgress(0);
    const options = { ...flags, onProgress, withCurve: flags.html !== undefined };
    rows.push(
      await (paths
        ? benchOnDevices(source, contender, { ...options, paths, force })
        : benchOnSimulated(source, contender, options)),
    );
  }
  showCount("", 1, 1);

  const notes = [`${source.name}: ${source.description}.`, termsOf(flags, rows[0])];
  const warnings = warningsOn(source, rows, flags);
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

function checkNotOverwritten(trace: string, { csv, html, device = [] }: TraceFlags): void {
  const identity = (path: string) => {
    const found = existsSync(path) && statSync(path, { bigint: true });
    return found && found.isFile() && identityOf(found);
  };
  const own = identity(trace);
  for (const path of [csv, html, ...device]) {
    if (own && typeof path === "string" && identity(path) === own) {
      throw new InvalidInput(`${quote(path)} is the trace, and would be overwritten`);
    }
  }
}

/** No built-in design has a dot in its name. */
async function entryOf(text: string): Promise<Entry> {
  if (!text.includes(".")) return text;
  if (isScript(text)) {
    throw new InvalidInput(
      `--design takes names, and YAML or JSON files of built-in parts, got ${quote(text)}`,
    );
  }
  return { path: text, design: await readVolumeDesign(text, await readDocument(text)) };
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

function warningsOn(
  { stepBackMs }: RequestSource,
  rows: readonly TraceResult[],
  { state, processes }: TraceFlags,
): string[] {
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
    ...!processes && stepBackMs > NOTABLE_STEP_BACK_MS
      ? [
        `Times step back by up to ${
          figure(stepBackMs / 1000)
        } s, and such requests were sent with the line above them. Sort the trace by time if that is not meant.`,
      ]
      : [],
  ];
}
