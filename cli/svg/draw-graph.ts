/**
 * A graph as SVG, one flow below the other. A resource has a colour wherever it is named, since
 * lines from each to all its users would hide the flows.
 */
import { InvalidInput } from "../../core/errors.ts";
import { type Box, type Picture, shorten } from "../../pipelines/pictures/picture.ts";
import { drawBox, type Drawing } from "./draw-box.ts";
import { drawLane } from "./draw-lane.ts";
import { group, lines, type Markup, tag, widthOf } from "./markup.ts";

/** The layout takes more than linear time. The largest built-in graph has a few dozen. */
const MAX_STEPS = 500;
const [MARGIN, PADDING, GAP] = [24, 16, 12];
const TINTS = "fde68a bfdbfe bbf7d0 fbcfe8 ddd6fe fed7aa a5f3fc d9f99d fecaca e7e5e4".split(" ");
const STYLE = `
text { font: 11px ui-monospace, Menlo, Consolas, 'DejaVu Sans Mono', monospace; fill: #0f172a; white-space: pre }
.title { font-size: 20px; font-weight: bold }
.summary { font-size: 13px; fill: #475569 }
.name { font-size: 13px; font-weight: bold }
.step { fill: #fff }
.faint, .label { fill: #64748b }
.label { text-anchor: middle; stroke: #f1f5f9; stroke-width: 3; paint-order: stroke }
.lane { fill: #f1f5f9 }
.box { fill: #fff; stroke: #cbd5e1 }
.source { fill: #047857 }
.operator { fill: #334155 }
.sink { fill: #1d4ed8 }
.arrow { fill: none; stroke: #64748b; stroke-width: 1.5 }
.inner { stroke-dasharray: 4 3 }
.head { fill: #64748b }
${TINTS.map((tint, at) => `.tint${at} { fill: #${tint} }`).join("\n")}
`;

/** A picture as a whole SVG document, with no script and no outside reference. */
export function toSvg({ name, summary, lanes, resources }: Picture): string {
  const steps = lanes.reduce((sum, lane) => sum + lane.boxes.length, 0);
  if (steps > MAX_STEPS) {
    throw new InvalidInput(
      `An SVG may have ${MAX_STEPS} steps, got ${steps}. Use --format mermaid.`,
    );
  }
  const tints = new Map(resources.map(({ name }, at) => [name, at % TINTS.length]));
  const draw = (box: Box): Drawing => drawBox(box, (name) => `tint${tints.get(name) ?? 0}`);
  const bands = lanes.map((lane) => ({ name: lane.name, ...drawLane(lane, draw) }));
  const [title, subtitle] = [shorten(name, 60), shorten(summary, 120)];
  const flowsWidth = Math.max(480, ...bands.map((band) => band.width));
  if (resources.length > 0) {
    bands.push({ name: "resources", ...inRows(resources.map(draw), flowsWidth) });
  }
  const inner = 2 * PADDING + Math.max(
    widthOf(title, 20),
    widthOf(subtitle, 13),
    ...bands.map((band) => Math.max(band.width, widthOf(shorten(band.name ?? ""), 13))),
  );

  const parts: Markup[] = [tag("text", { class: "title", x: MARGIN, y: MARGIN + 16 }, title)];
  if (subtitle) parts.push(tag("text", { class: "summary", x: MARGIN, y: MARGIN + 38 }, subtitle));
  let y = MARGIN + (subtitle ? 54 : 32);
  for (const band of bands) {
    const top = band.name === undefined ? PADDING : 34;
    const height = top + band.height + PADDING;
    parts.push(group(MARGIN, y, [
      tag("rect", { class: "lane", width: inner, height, rx: 10 }),
      ...band.name ? [tag("text", { class: "name", x: PADDING, y: 22 }, shorten(band.name))] : [],
      group(PADDING, top, [band.markup]),
    ]));
    y += height + GAP;
  }
  const [width, height] = [Math.ceil(inner + 2 * MARGIN), Math.ceil(y - GAP + MARGIN)];
  const frame = {
    xmlns: "http://www.w3.org/2000/svg",
    viewBox: `0 0 ${width} ${height}`,
    role: "img",
  };
  const { xml } = tag(
    "svg",
    { ...frame, width, height },
    lines([
      tag("title", {}, name),
      tag("style", {}, STYLE),
      tag("rect", { width, height, fill: "#fff" }),
      ...parts,
    ]),
  );
  return `${xml.replace(/\n+/g, "\n")}\n`;
}

/** Sets drawings side by side, and starts a new row where `maxWidth` is reached. */
function inRows(drawings: readonly Drawing[], maxWidth: number): Drawing {
  let [x, y, width, height] = [0, 0, 0, 0];
  const placed = drawings.map((drawing) => {
    if (x > 0 && x + drawing.width > maxWidth) [x, y] = [0, height + GAP];
    const markup = group(x, y, [drawing.markup]);
    width = Math.max(width, x + drawing.width);
    height = Math.max(height, y + drawing.height);
    x += drawing.width + GAP;
    return markup;
  });
  return { width, height, markup: lines(placed) };
}
