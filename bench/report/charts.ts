/** Charts as SVG, drawn by ECharts without a browser, so that a page needs no script. */
import { BarChart, HeatmapChart, LineChart, ScatterChart } from "echarts/charts";
import {
  GridComponent,
  LegendComponent,
  MarkLineComponent,
  VisualMapContinuousComponent,
} from "echarts/components";
import { type EChartsCoreOption, init, use } from "echarts/core";
import { SVGRenderer } from "echarts/renderers";
import type { Outcome } from "../papers/run-papers.ts";
import type { TraceResult } from "../trace/result.ts";
import { figure } from "./table.ts";

use([
  BarChart,
  HeatmapChart,
  LineChart,
  ScatterChart,
  GridComponent,
  LegendComponent,
  MarkLineComponent,
  VisualMapContinuousComponent,
  SVGRenderer,
]);

/** Paul Tol's muted scheme, which the colour-blind can tell apart. Dashes and marks do the rest. */
const COLOURS = [
  "#332288",
  "#cc6677",
  "#117733",
  "#88ccee",
  "#882255",
  "#ddcc77",
  "#44aa99",
  "#aa4499",
  "#999933",
];
const DASHES = ["solid", "dashed", "dotted"];
const MARKS = ["circle", "rect", "triangle"];
const VERDICT_COLOURS = {
  reproduced: "#117733",
  "same direction": "#c99a00",
  "not reproduced": "#cc3311",
};
const WIDTH = 960;
const ROW_PX = 24;

function draw(height: number, option: EChartsCoreOption): string {
  const chart = init(null, null, { renderer: "svg", ssr: true, width: WIDTH, height });
  chart.setOption({
    animation: false,
    backgroundColor: "#fff",
    textStyle: { fontFamily: "sans-serif" },
    ...option,
  });
  const svg = chart.renderToSVGString();
  chart.dispose();
  return svg;
}

function axis(type: "log" | "value", name: string, isUpright = false): object {
  const title = { name, nameLocation: "middle", nameGap: isUpright ? 56 : 30 };
  return {
    type,
    ...title,
    axisLabel: { formatter: figure },
    minorSplitLine: { show: type === "log" },
  };
}

function lines(
  results: readonly TraceResult[],
  axes: object,
  pointsOf: (result: TraceResult) => number[][],
): string {
  return draw(Math.max(420, 20 * results.length + 40), {
    ...axes,
    grid: { left: 80, right: 190, top: 20, bottom: 56 },
    legend: { orient: "vertical", right: 10, top: 14, itemWidth: 34, itemGap: 6, itemHeight: 10 },
    series: results.map((result, at) => {
      const round = Math.floor(at / COLOURS.length) % DASHES.length;
      const style = {
        color: COLOURS[at % COLOURS.length],
        lineStyle: { type: DASHES[round] },
        symbol: MARKS[round],
      };
      return { type: "line", name: result.design, data: pointsOf(result), symbolSize: 6, ...style };
    }),
  });
}

/** A log axis has no place for a request that memory answered at once. */
const visible = (ms: number): number => Math.max(0.01, ms);

export function latencyAgainstLoad(results: readonly TraceResult[]): string {
  const axes = {
    xAxis: axis("value", "Requests a second"),
    yAxis: axis("log", "Mean response, ms", true),
  };
  return lines(
    results,
    axes,
    ({ curve }) => curve.map((it) => [it.requestsPerSecond, visible(it.meanMs)]),
  );
}

export function latencyDistribution(results: readonly TraceResult[]): string {
  const axes = {
    xAxis: axis("log", "Response, ms"),
    yAxis: { ...axis("value", "Requests answered, %", true), max: 100 },
  };
  return lines(
    results,
    axes,
    ({ percentiles }) => percentiles.map(({ percent, ms }) => [visible(ms), percent]),
  );
}

export function meanLatency(results: readonly TraceResult[]): string {
  return draw(ROW_PX * results.length + 70, {
    grid: { left: 130, right: 70, top: 10, bottom: 56 },
    xAxis: axis("value", "Mean response, ms"),
    yAxis: {
      type: "category",
      inverse: true,
      data: results.map((it) => it.design),
      axisTick: { show: false },
    },
    series: {
      type: "bar",
      color: COLOURS[0],
      data: results.map((it) => it.meanMs),
      label: {
        show: true,
        position: "right",
        formatter: ({ value }: { value: number }) => figure(value),
      },
    },
  });
}

export function loadPerDisk(results: readonly TraceResult[]): string {
  const disks = Math.max(...results.map((it) => it.members));
  const cells = results.flatMap(({ byMember, requests }, row) =>
    byMember.map(({ reads, writes }, disk) => [disk, row, (reads + writes) / Math.max(1, requests)])
  );
  return draw(ROW_PX * results.length + 70, {
    grid: { left: 130, right: 20, top: 10, bottom: 56 },
    xAxis: {
      type: "category",
      data: [...Array(disks).keys()],
      name: "Disk",
      nameLocation: "middle",
      nameGap: 30,
    },
    yAxis: { type: "category", inverse: true, data: results.map((it) => it.design) },
    visualMap: {
      show: false,
      min: 0,
      max: Math.max(...cells.map((it) => it[2])),
      inRange: { color: ["#f3f6fb", "#88b4e0", "#332288"] },
    },
    series: {
      type: "heatmap",
      data: cells,
      itemStyle: { borderColor: "#fff" },
      label: {
        show: disks <= 24,
        fontSize: 10,
        formatter: ({ value }: { value: number[] }) => value[2].toFixed(2),
      },
    },
  });
}

/** Each figure as our effect over the paper's, so that all share one axis, with 1 for agreement. */
export function paperAgainstOurs(outcomes: readonly Outcome[]): string {
  const names = [...new Set(outcomes.map((it) => it.name))];
  const ratioOf = ({ paper, ours, neutral = 0 }: Outcome): number => {
    const [low, high = low] = [paper].flat();
    const nearest = Math.min(high, Math.max(low, ours));
    return ours === nearest
      ? 1
      : Math.min(2.5, Math.max(-0.5, (ours - neutral) / (nearest - neutral)));
  };
  return draw(ROW_PX * names.length + 100, {
    grid: { left: 150, right: 30, top: 40, bottom: 56 },
    legend: { top: 6, itemGap: 36, itemWidth: 14 },
    xAxis: {
      ...axis(
        "value",
        "Our effect over the paper's (1 is the same, 0 is none; cut off at the ends)",
      ),
      min: -0.5,
      max: 2.5,
    },
    yAxis: {
      type: "category",
      inverse: true,
      data: names,
      axisLine: { show: false, onZero: false },
      axisTick: { show: false },
      splitLine: { show: true, lineStyle: { color: "#f0f0f0" } },
    },
    series: Object.entries(VERDICT_COLOURS).map(([verdict, color], at) => ({
      type: "scatter",
      name: verdict,
      color,
      symbol: MARKS[at],
      data: outcomes.filter((it) => it.verdict === verdict).map((
        it,
      ) => [ratioOf(it), names.indexOf(it.name)]),
      markLine: {
        silent: true,
        symbol: "none",
        label: { show: false },
        lineStyle: { color: "#555" },
        data: [{ xAxis: 1 }],
      },
    })),
  });
}
