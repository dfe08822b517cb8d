import { type Box, type Setting, shorten } from "../../pipelines/pictures/picture.ts";
import { lines, type Markup, tag, widthOf } from "./markup.ts";

const [PADDING, HEAD, LINE] = [10, 28, 18];

/** Something drawn with its top left corner at the origin. */
export interface Drawing {
  readonly width: number;
  readonly height: number;
  readonly markup: Markup;
}

/** A box, with each resource in the colour that `colourOf` gives it. */
export function drawBox(box: Box, colourOf: (resource: string) => string): Drawing {
  const name = shorten(box.name);
  const rows = box.settings.map((setting, at) =>
    drawSetting(setting, HEAD + 5 + at * LINE, colourOf)
  );
  const width = 2 * PADDING +
    rows.reduce((widest, row) => Math.max(widest, row.width), Math.max(48, widthOf(name, 13)));
  const height = HEAD + (rows.length > 0 ? rows.length * LINE + 10 : 0);
  const colour = box.role === "resource" ? colourOf(box.name) : box.role;
  const whole = [`${box.role} ${box.name}`, ...box.settings.map((it) => `${it.key}: ${it.text}`)];
  const markup = lines([
    tag("title", {}, whole.join("\n")),
    tag("rect", { class: "box", width, height, rx: 7 }),
    rows.length > 0
      ? tag("path", { class: colour, d: `M0 ${HEAD}V7Q0 0 7 0H${width - 7}q7 0 7 7V${HEAD}z` })
      : tag("rect", { class: colour, width, height, rx: 7 }),
    tag(
      "text",
      { class: box.role === "resource" ? "name" : "name step", x: PADDING, y: 18.5 },
      name,
    ),
    ...rows.flatMap((row) => row.parts),
  ]);
  return { width, height, markup };
}

function drawSetting(
  setting: Setting,
  top: number,
  colourOf: (resource: string) => string,
): { width: number; parts: Markup[] } {
  const [key, text] = [shorten(setting.key), shorten(setting.text)];
  const x = PADDING + widthOf(`${key} `, 11);
  const inset = setting.isResource ? 5 : 0;
  const width = widthOf(text, 11) + 2 * inset;
  const chip = { x, y: top + 1, width, height: LINE - 2, rx: 8 };
  return {
    width: x + width - PADDING,
    parts: [
      tag("text", { class: "faint", x: PADDING, y: top + 13 }, key),
      ...setting.isResource ? [tag("rect", { class: colourOf(setting.text), ...chip })] : [],
      tag("text", { x: x + inset, y: top + 13 }, text),
    ],
  };
}
