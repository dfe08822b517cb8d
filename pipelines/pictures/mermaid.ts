import { type Arrow, type Box, type Lane, type Picture, shorten } from "./picture.ts";

const BRACKETS: Readonly<Record<Box["role"], readonly [string, string]>> = {
  source: ["([", "])"],
  operator: ["(", ")"],
  sink: ["[[", "]]"],
  resource: ["[(", ")]"],
};

/** A picture as a Mermaid flowchart. */
export function toMermaid({ lanes, resources }: Picture): string {
  const parts: readonly Lane[] = resources.length > 0
    ? [...lanes, { name: "resources", boxes: resources, arrows: [] }]
    : lanes;
  const isOneFlow = parts.length === 1 && parts[0].name === undefined;
  const lines = isOneFlow ? linesOf(parts[0]) : parts.flatMap((lane, at) => [
    `subgraph lane${at} ["${escape(lane.name ?? "pipeline")}"]`,
    ...["direction LR", ...linesOf(lane)].map((line) => `  ${line}`),
    "end",
    // An unseen link keeps the lanes in order, one below the other.
    ...at > 0 ? [`lane${at - 1} ~~~ lane${at}`] : [],
  ]);
  return [`flowchart ${isOneFlow ? "LR" : "TB"}`, ...lines.map((line) => `  ${line}`), ""].join(
    "\n",
  );
}

function linesOf({ boxes, arrows }: Lane): string[] {
  const row = boxes[0]?.role === "resource" ? [boxes.map(({ id }) => id).join(" ~~~ ")] : [];
  return [...boxes.map(boxLine), ...arrows.map(arrowLine), ...row];
}

function boxLine({ id, role, name, settings }: Box): string {
  const lines = settings.map(({ key, text, isResource }) =>
    `${escape(key)}: ${isResource ? `<i>${escape(text)}</i>` : escape(text)}`
  );
  const [open, close] = BRACKETS[role];
  return `${id}${open}"${[`<b>${escape(name)}</b>`, ...lines].join("<br>")}"${close}`;
}

function arrowLine({ from, to, label, isInner }: Arrow): string {
  return `${from} ${isInner ? "-.->" : "-->"}${label ? `|"${escape(label)}"|` : ""} ${to}`;
}

/** Mermaid reads HTML, Markdown, TeX and icons in labels, so only what is harmless stays as it is. */
function escape(text: string): string {
  const risky = /[^\p{L}\p{N} ,/().+…-]|[.+)-](?= )|^[ -]|(?<=www)\./giu;
  return shorten(text).replace(risky, (it) => `#${it.codePointAt(0)};`) || "#32;";
}
