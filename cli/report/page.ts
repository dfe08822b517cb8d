/** One HTML page that needs nothing else. Text reaches it only through `tag`. */
import { Buffer } from "node:buffer";
import { cellOf, type Column, isNumeric } from "../../bench/report/table.ts";
import { type Markup, tag } from "../svg/markup.ts";

const STYLE = `
body { font: 15px/1.5 system-ui, sans-serif; color: #1d2330; background: #fff; max-width: 1180px; margin: 0 auto; padding: 24px }
h1 { font-size: 26px; margin: 0 0 4px; overflow-wrap: anywhere }
h2 { font-size: 19px; margin: 36px 0 2px }
p { margin: 4px 0 10px; color: #4a5263; max-width: 80ch }
img { max-width: 100%; height: auto }
.wide { overflow-x: auto }
.wide img { max-width: none }
table { border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums; width: 100% }
th, td { padding: 4px 7px; text-align: left; vertical-align: top; border-bottom: 1px solid #e3e6ec }
th { border-bottom: 2px solid #c4c9d4; vertical-align: bottom }
td:first-child { font-weight: 600 }
tbody tr:hover { background: #f3f6fb }
.number { text-align: right; white-space: nowrap }
.reproduced { color: #117733 } .same-direction { color: #8a6a00 } .not-reproduced { color: #cc3311 }
details { border-bottom: 1px solid #e3e6ec; padding: 6px 0 }
summary { cursor: pointer; font-weight: 600 }
`;

export function page(title: string, ...body: readonly Markup[]): string {
  const head = tag(
    "head",
    {},
    tag("meta", { charset: "utf-8" }),
    tag("meta", { name: "viewport", content: "width=device-width, initial-scale=1" }),
    tag("meta", {
      "http-equiv": "Content-Security-Policy",
      content: "default-src 'none'; img-src data:; style-src 'unsafe-inline'",
    }),
    tag("title", {}, title),
    tag("style", {}, { xml: STYLE }),
  );
  return `<!doctype html>\n${
    tag("html", { lang: "en" }, head, tag("body", {}, tag("h1", {}, title), ...body)).xml
  }\n`;
}

export function section(title: string, note: string, ...content: readonly Markup[]): Markup {
  return tag("section", {}, tag("h2", {}, title), tag("p", {}, note), ...content);
}

/** As an image, so that its styles and ids meet no other's. */
export function picture(svg: string, description: string): Markup {
  return tag("img", {
    alt: description,
    src: `data:image/svg+xml;base64,${Buffer.from(svg).toString("base64")}`,
  });
}

export function wide(content: Markup): Markup {
  return tag("div", { class: "wide" }, content);
}

export function htmlTable<Row>(columns: readonly Column<Row>[], rows: readonly Row[]): Markup {
  const kinds = columns.map((column) => isNumeric(column, rows) ? "number" : "text");
  const heads = columns.map(({ title }, at) => tag("th", { class: kinds[at] }, title));
  const lines = rows.map((row) =>
    tag(
      "tr",
      {},
      ...columns.map((column, at) => {
        // HTML has no empty form of a cell.
        const text = cellOf(column, row) || " ";
        return tag(
          "td",
          { class: column.key === "verdict" ? text.replace(" ", "-") : kinds[at] },
          text,
        );
      }),
    )
  );
  return wide(
    tag("table", {}, tag("thead", {}, tag("tr", {}, ...heads)), tag("tbody", {}, ...lines)),
  );
}
