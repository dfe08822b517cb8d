/** Writing SVG. Text reaches the output only through here, so it never becomes markup. */

/** Elements that are ready to be written. */
export interface Markup {
  readonly xml: string;
}

/** An element. Children that are strings are text. */
export function tag(
  name: string,
  attributes: Readonly<Record<string, string | number>>,
  ...children: readonly (Markup | string)[]
): Markup {
  const written = Object.entries(attributes).map(([key, value]) =>
    ` ${key}="${typeof value === "number" ? round(value) : escape(value)}"`
  );
  const inside = children.map((it) => typeof it === "string" ? escape(it) : it.xml).join("");
  return { xml: `<${name}${written.join("")}${inside ? `>${inside}</${name}>` : "/>"}` };
}

/** Elements, one a line, moved by `x` and `y`. */
export function group(x: number, y: number, children: readonly Markup[]): Markup {
  return tag("g", { transform: `translate(${round(x)} ${round(y)})` }, lines(children));
}

/** Elements, one a line. */
export function lines(children: readonly Markup[]): Markup {
  return { xml: `\n${children.map(({ xml }) => `${xml}\n`).join("")}` };
}

export function round(value: number): number {
  return Math.round(value * 10) / 10;
}

/** The width of text in a monospace font. Most scripts past the first few take two places. */
export function widthOf(text: string, fontPx: number): number {
  const places = text.replace(/[^\0-\u10ff\u2000-\u22ff]/gu, "ww").length;
  return Math.ceil(places * fontPx * 0.61);
}

function escape(text: string): string {
  return text.replace(/[&<>"]/g, (it) => `&#${it.charCodeAt(0)};`)
    .replace(/[\ufffe\uffff]/g, "\ufffd");
}
