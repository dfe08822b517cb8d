import { Graph, layout } from "@dagrejs/dagre";
import { type Arrow, type Box, type Lane, shorten } from "../../pipelines/pictures/picture.ts";
import type { Drawing } from "./draw-box.ts";
import { group, lines, type Markup, round, tag, widthOf } from "./markup.ts";

interface Point {
  readonly x: number;
  readonly y: number;
}

/** A flow from left to right. */
export function drawLane({ boxes, arrows }: Lane, draw: (box: Box) => Drawing): Drawing {
  if (boxes.length === 0) return { width: 0, height: 0, markup: lines([]) };
  const drawings = boxes.map(draw);
  const graph = new Graph({ multigraph: true });
  graph.setGraph({ rankdir: "LR", ranksep: 44, nodesep: 18, edgesep: 14 });
  drawings.forEach(({ width, height }, at) => graph.setNode(boxes[at].id, { width, height }));
  arrows.forEach(({ from, to, label }, at) => {
    const size = label ? { width: widthOf(shorten(label), 11), height: 14, labelpos: "c" } : {};
    graph.setEdge(from, to, size, String(at));
  });
  layout(graph);

  const side = (id: string, direction: 1 | -1): Point => {
    const { x, y, width } = graph.node(id);
    return { x: x + direction * width / 2, y };
  };
  const drawnArrows = arrows.flatMap((arrow, at) => {
    const edge = graph.edge(arrow.from, arrow.to, String(at));
    const between: Point[] = arrow.label || edge.points.length > 3 ? edge.points.slice(1, -1) : [];
    return drawArrow(arrow, [side(arrow.from, 1), ...between, side(arrow.to, -1)], edge);
  });
  const placed = drawings.map(({ width, height, markup }, at) => {
    const { x, y } = graph.node(boxes[at].id);
    return group(x - width / 2, y - height / 2, [markup]);
  });
  const { width, height } = graph.graph();
  return { width, height, markup: lines([...drawnArrows, ...placed]) };
}

function drawArrow({ label, isInner }: Arrow, points: readonly Point[], middle: Point): Markup[] {
  const end = points.at(-1)!;
  // Each stretch leaves and arrives level, and the last stops where the head begins.
  const stops = points.with(-1, { x: end.x - 7, y: end.y });
  const stretches = stops.slice(1).map(({ x, y }, at) => {
    const bend = (stops[at].x + x) / 2;
    return `C${[bend, stops[at].y, bend, y, x, y].map(round).join(" ")}`;
  });
  const d = `M${round(points[0].x)} ${round(points[0].y)}${stretches.join("")}`;
  return [
    tag("path", { class: isInner ? "arrow inner" : "arrow", d }),
    tag("path", { class: "head", d: `M${round(end.x)} ${round(end.y)}l-8 -4v8z` }),
    ...label ? [tag("text", { class: "label", x: middle.x, y: middle.y - 6 }, shorten(label))] : [],
  ];
}
