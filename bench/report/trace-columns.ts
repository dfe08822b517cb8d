import { PURPOSES } from "../../core/ports/device.ts";
import { HOURS_PER_YEAR } from "../reliability/settings.ts";
import type { TraceResult } from "../trace/result.ts";
import { type Column, figure } from "./table.ts";

const percent = (share: number): string => `${Math.round(100 * share)}%`;

export const TRACE_COLUMNS: readonly Column<TraceResult>[] = [
  {
    key: "design",
    title: "Design",
    value: (it) => it.design,
    show: (it) => it.design + (it.isOverloaded ? " *" : ""),
  },
  { key: "members", title: "Disks", value: (it) => it.members },
  { key: "state", title: "State", value: (it) => it.state, isDetail: true },
  { key: "safety", title: "Safety", value: (it) => it.safety, isDetail: true },
  {
    key: "fill",
    title: "Fill",
    value: (it) => it.fill,
    show: (it) => percent(it.fill),
    isDetail: true,
  },
  { key: "requests", title: "Requests", value: (it) => it.requests, isDetail: true },
  { key: "meanMs", title: "Mean ms", value: (it) => it.meanMs },
  { key: "p50Ms", title: "p50", value: (it) => it.p50Ms },
  { key: "p99Ms", title: "p99", value: (it) => it.p99Ms },
  { key: "requestsPerSecond", title: "Req/s", value: (it) => it.requestsPerSecond },
  { key: "reads", title: "Reads", value: (it) => it.reads, isDetail: true },
  { key: "writes", title: "Writes", value: (it) => it.writes, isDetail: true },
  ...PURPOSES.map((purpose): Column<TraceResult> => ({
    key: `${purpose}Requests`,
    title: purpose[0].toUpperCase() + purpose.slice(1) + (purpose === "safety" ? " I/O" : ""),
    value: ({ byPurpose }) => byPurpose[purpose].reads + byPurpose[purpose].writes,
  })),
  { key: "writeAmplification", title: "Write amp", value: (it) => it.writeAmplification },
  { key: "usable", title: "Usable", value: (it) => it.usable, show: (it) => percent(it.usable) },
  { key: "tolerance", title: "Can lose", value: (it) => it.tolerance },
  {
    key: "rebuildMs",
    title: "Rebuild s",
    value: (it) => it.rebuildMs,
    show: (it) => figure(it.rebuildMs && it.rebuildMs / 1000),
  },
  {
    key: "mttdlHours",
    title: "MTTDL years",
    value: (it) => it.mttdlHours,
    show: (it) => figure(it.mttdlHours && it.mttdlHours / HOURS_PER_YEAR),
  },
];
