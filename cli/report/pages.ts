import { type Outcome, tally } from "../../bench/papers/run-papers.ts";
import * as charts from "../../bench/report/charts.ts";
import { PAPER_COLUMNS } from "../../bench/report/paper-columns.ts";
import { TRACE_COLUMNS } from "../../bench/report/trace-columns.ts";
import type { TraceResult } from "../../bench/trace/result.ts";
import type { Design } from "../../core/graph/design.ts";
import { printDesign } from "../../core/graph/print.ts";
import { VOLUME_DESIGNS } from "../../pipelines/designs/volume/catalog.ts";
import { volumeRegistry } from "../../pipelines/designs/volume/registry.ts";
import { pictureOf } from "../../pipelines/pictures/picture.ts";
import { toSvg } from "../svg/draw-graph.ts";
import { type Markup, tag } from "../svg/markup.ts";
import { htmlTable, page, picture, section, wide } from "./page.ts";

export function tracePage(
  name: string,
  notes: readonly string[],
  results: readonly TraceResult[],
  designs: readonly Design[],
): string {
  const chart = (title: string, note: string, svg: string): Markup =>
    section(title, note, picture(svg, title));
  const hasCurves = results.some(({ curve }) => curve.length > 0);
  return page(
    `Designs for ${name}`,
    ...notes.map((note) => tag("p", {}, note)),
    section(
      "Ranking",
      "By mean response time. Data, Parity, Log and Safety I/O count device requests.",
      htmlTable(TRACE_COLUMNS.filter((it) => !it.isDetail), results),
      picture(charts.meanLatency(results), "Mean response time"),
    ),
    ...hasCurves
      ? [
        chart(
          "Latency against load",
          "The first 2,000 requests, in closed loops of 1 to 64 processes. Lower and further right is better.",
          charts.latencyAgainstLoad(results),
        ),
      ]
      : [],
    chart(
      "Latency distribution",
      "The share of requests that were answered within a time. Further left is better.",
      charts.latencyDistribution(results),
    ),
    chart(
      "Load per disk",
      "The requests that each disk served, for each request of a user.",
      charts.loadPerDisk(results),
    ),
    graphs(designs),
  );
}

export function papersPage(outcomes: readonly Outcome[], note: string): string {
  const names = [...new Set(outcomes.map((it) => it.name))];
  const papers = names.map((name) => {
    const own = outcomes.filter((it) => it.name === name);
    return section(
      `${name}: ${own[0].title}`,
      own[0].setup,
      htmlTable(PAPER_COLUMNS.slice(1), own),
    );
  });
  const designs = VOLUME_DESIGNS.filter(({ about }) => names.includes(about.name))
    .map((recipe) => recipe()(recipe.about.members.usual));
  return page(
    "The papers against Stripeline",
    tag("p", {}, `${tally(outcomes)}. ${note}`),
    picture(charts.paperAgainstOurs(outcomes), "Each paper's figures against ours"),
    ...papers,
    ...designs.length > 0 ? [graphs(designs)] : [],
  );
}

function graphs(designs: readonly Design[]): Markup {
  return section(
    "The graphs",
    "Each design as it runs.",
    ...designs.map((design) => {
      const svg = toSvg(pictureOf(printDesign(design, { sketch: true }), volumeRegistry));
      return tag(
        "details",
        {},
        tag("summary", {}, design.name),
        wide(picture(svg, design.summary)),
      );
    }),
  );
}
