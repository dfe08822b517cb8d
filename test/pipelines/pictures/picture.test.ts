import { describe, expect, it } from "vitest";
import { toSvg } from "../../../cli/svg/draw-graph.ts";
import type { JsonRecord } from "../../../core/graph/print.ts";
import { BUILT_IN_GRAPHS } from "../../../pipelines/graphs/built-in.ts";
import { hideSecrets } from "../../../pipelines/pictures/hide-secrets.ts";
import { toMermaid } from "../../../pipelines/pictures/mermaid.ts";
import { type Picture, pictureOf } from "../../../pipelines/pictures/picture.ts";
import { registry } from "../../../pipelines/registry.ts";

const pictureOfSteps = (...pipeline: JsonRecord[]): Picture =>
  pictureOf({ name: "p", summary: "", resources: {}, pipeline }, registry);

function arrowsOf({ lanes }: Picture): string[] {
  const names = new Map(lanes.flatMap(({ boxes }) => boxes.map(({ id, name }) => [id, name])));
  return lanes.flatMap(({ arrows }) => arrows).map(({ from, to, label = "", isInner }) =>
    `${names.get(from)} ${isInner ? "." : "-"}${label}> ${names.get(to)}`
  ).sort();
}

const BRANCHED = pictureOfSteps(
  {
    source: "merge",
    of: [{ flow: [{ source: "a" }] }, { flow: [{ source: "b" }, { operator: "c" }] }],
  },
  {
    operator: "route",
    when: { policy: "matches", glob: "*" },
    to: { flow: [{ operator: "d" }] },
    otherwise: { flow: [] },
  },
  { operator: "reclaim", through: { flow: [{ operator: "e" }] } },
  { operator: "fanOut", to: [{ flow: [{ sink: "f" }] }, { flow: [{ operator: "g" }] }] },
  { sink: "h" },
);

describe("a picture", () => {
  it("follows items through merges, branches and inner flows", () => {
    expect(arrowsOf(BRANCHED)).toEqual([
      "a -> merge",
      "b -> c",
      "c -> merge",
      "d -> reclaim",
      "fanOut -> f",
      "fanOut -> g",
      "g -> h",
      "merge -> route",
      "reclaim -> fanOut",
      "reclaim .through> e",
      "route -otherwise> reclaim",
      "route -to> d",
    ]);
  });

  it("is a plain flowchart in Mermaid", () => {
    expect(
      toMermaid(
        pictureOfSteps({ source: "file", path: "a/b.txt" }, { sink: "shards", codec: "$c" }),
      ),
    )
      .toBe([
        "flowchart LR",
        '  n0(["<b>file</b><br>path: a/b.txt"])',
        '  n1[["<b>shards</b><br>codec: <i>c</i>"]]',
        "  n0 --> n1\n",
      ].join("\n"));
  });

  it.each([
    ["a branched pipeline", BRANCHED] as const,
    ...Object.entries(BUILT_IN_GRAPHS).map(([name, print]) =>
      [name, pictureOf(print(), registry)] as const
    ),
  ])("of %s has every box in its SVG, at a real place", (_, picture) => {
    const svg = toSvg(picture);
    const boxes = [...picture.lanes.flatMap((lane) => lane.boxes), ...picture.resources];
    expect(Array.from(svg.matchAll(/<title>\w+ (\w+)/g), ([, name]) => name))
      .toEqual(boxes.map(({ name }) => name));
    expect(svg).not.toMatch(/NaN|undefined|Infinity/);
  });

  it("keeps users' text as text", () => {
    const text = '"]<x>&`*a*`$$$$%%|#1;\n\0\uffff';
    const flows = {
      [text]: [{ operator: text, [text]: text, [`${text}2`]: { flow: [{ sink: text }] } }],
    };
    const picture = pictureOf({
      name: text,
      summary: text,
      resources: { [text]: { given: text } },
      flows,
    }, registry);
    const svg = toSvg(picture);
    expect(svg).toContain("&#34;]&#60;x&#62;&#38;`*a*`");
    expect(svg).not.toMatch(/<x>|&(?!#)|[\0\uffff]/);
    const labels = toMermaid(picture).split('"').filter((_, at) => at % 2 === 1);
    expect(labels).toHaveLength(6);
    for (const label of labels) expect(label.replace(/#\d+;|<\/?(b|br)>|: /g, "")).toMatch(/^\w+$/);
  });

  it("is refused as SVG when it is too large to lay out", () => {
    const steps = (length: number) => pictureOfSteps(...Array(length).fill({ operator: "x" }));
    expect(toSvg(steps(500))).toContain("</svg>");
    expect(() => toSvg(steps(501))).toThrow("An SVG may have 500 steps, got 501");
  });
});

describe("hideSecrets", () => {
  it("puts a variable in place of each, and leaves variables alone", () => {
    const hidden: string[] = [];
    const step = {
      properties: { "sasl.password": "hush", "ssl.key.password": "${P}" },
      user: "me",
    };
    expect(hideSecrets([step], (name) => hidden.push(name))).toEqual([
      {
        properties: { "sasl.password": "${SASL_PASSWORD}", "ssl.key.password": "${P}" },
        user: "me",
      },
    ]);
    expect(hidden).toEqual(["SASL_PASSWORD"]);
  });
});
