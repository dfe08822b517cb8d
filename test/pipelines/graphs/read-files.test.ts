import { Buffer } from "node:buffer";
import { writeFileSync } from "node:fs";
import { Ajv } from "ajv";
import { describe, expect, it } from "vitest";
import {
  type InvalidGraph,
  jsonSchemaOf,
  readGraph,
  readPipeline,
  registry,
} from "../../../mod.ts";
import { BUILT_IN_GRAPHS } from "../../../pipelines/graphs/built-in.ts";
import { scratch } from "../../adapters/scratch.ts";

function saved(content: string | Uint8Array): string {
  const path = `${scratch()}/graph.yaml`;
  writeFileSync(path, content);
  return path;
}

const mistakesIn = (text: string): Promise<string[]> =>
  readGraph(saved(text), { variables: {} }).then(
    () => [],
    (error: InvalidGraph) => error.mistakes.map((it) => `${it.line}: ${it.message}`),
  );

const CLEAN = `pipeline:
  - source: file
    path: née.txt
  - &pack { operator: gzip, level: 1 }
  - { <<: *pack, level: 2 }
  - sink: stdout
`;

describe("a pipeline file", () => {
  it.each<[string, string | Uint8Array]>([
    ["clean", CLEAN],
    ["with a BOM and CRLF", `\ufeff${CLEAN.replaceAll("\n", "\r\n")}`],
    ["in UTF-16", Buffer.from(`\ufeff${CLEAN}`, "utf16le")],
    ["in big-endian UTF-16", Buffer.from(CLEAN, "utf16le").swap16()],
    [
      "as JSON with tabs",
      JSON.stringify(
        {
          pipeline: [{ source: "file", path: "née.txt" }, { operator: "gzip", level: 1 }, {
            operator: "gzip",
            level: 2,
          }, { sink: "stdout" }],
        },
        undefined,
        "\t",
      ),
    ],
  ])("reads the same %s", async (_, content) => {
    expect((await readPipeline(saved(content))).print().pipeline).toEqual([
      { source: "file", path: "née.txt" },
      { operator: "gzip", level: 1 },
      { operator: "gzip", level: 2 },
      { sink: "stdout" },
    ]);
  });

  it("has every mistake reported, with its line, the value and the nearest name", async () => {
    expect(
      await mistakesIn(`modules: [./none.js]
resources:
  codec: { resource: codec, code: "rs:4+2" }
pipeline:
  - source: fils
  - operator: select
    glb: "*.ts"
  - operator: batch
    bytes: 64 kibs
    bytes: 1
  - operator: reconstruct
    codec: $codek
    planner: { policy: planner, name: hybird }
  - sink: file
    path: \${OUT}
`),
    ).toEqual([
      /^1: .*"\.\/none.js"/,
      /^5: .*"fils".*"files"/,
      /^7: .*"glb".*"glob"/,
      /^9: .*"64 kibs"/,
      /^10: .*"bytes" is given twice/,
      /^12: .*"\$codek".*"\$codec"/,
      /^13: .*"hybird".*"hybrid"/,
      /^15: .*"OUT" is not set/,
    ].map((it) => expect.stringMatching(it)));
  });

  it("is checked against what an archive gives, if it is that design", async () => {
    const text = JSON.stringify(BUILT_IN_GRAPHS.archive(), undefined, 1);
    expect(await mistakesIn(text)).toEqual([]);
    expect(await mistakesIn(text.replace('"scrub"', '"scurb"'))).toEqual([
      expect.stringContaining('needs the flow "scrub"'),
      expect.stringContaining('Did you mean "scrub"?'),
    ]);
  });

  const bomb = [...Array(12).keys()].map((at) =>
    `a${at + 1}: &a${at + 1} [${Array(9).fill(`*a${at}`)}]`
  );
  it.each([
    ["an alias bomb", ["a0: &a0 x", ...bomb].join("\n"), "Over 20000 values"],
    [
      "a bomb of long text",
      `a: &a ${"x".repeat(100_000)}\nb: [${Array(99).fill("*a")}]`,
      "characters",
    ],
    ["a cycle", "pipeline: &p\n  - { operator: fanOut, to: [{ flow: *p }] }", "cycle"],
    ["deep brackets", "[".repeat(500_000), "Nested over 64"],
    ["deep dashes", "- ".repeat(400_000), "Nested over 64"],
    [
      "deep indentation",
      [...Array(300).keys()].map((at) => `${" ".repeat(at)}a:`).join("\n"),
      "Nested over 64",
    ],
    ["too many values", `[${"1,".repeat(400_000)}]`, "Over 20000 values"],
    ["too many bytes", "#".repeat(2 ** 20 + 1), "over 1.0 MiB"],
    ["nothing", "", "got nothing"],
    ["a bare variable in braces", "pipeline: [{ source: file, path: ${A} }]", "needs quotes"],
    ["a bare glob", "pipeline:\n  - operator: select\n    glob: *.jpg", "in quotes"],
  ])("with %s is refused", async (_, text, message) => {
    await expect(readGraph(saved(text))).rejects.toMatchObject({
      _tag: "InvalidInput",
      message: expect.stringContaining(message),
    });
  });
});

describe("the JSON Schema", () => {
  const isValid = new Ajv({ strict: false, validateFormats: false }).compile(
    jsonSchemaOf(registry),
  );
  const around = (step: object): object => ({
    pipeline: [{ source: "stdin" }, step, { sink: "stdout" }],
  });

  it("takes the built-in graphs, variables for numbers, and a module's names", () => {
    const graphs = [
      ...Object.values(BUILT_IN_GRAPHS).map((it) => it()),
      around({ operator: "gzip", level: "${LEVEL}" }),
      { modules: ["./mine.ts"], ...around({ operator: "mine" }) },
    ];
    expect(graphs.map((it) => isValid(it) || isValid.errors)).toEqual(graphs.map(() => true));
  });

  it.each([
    { operator: "gzp" },
    { operator: "gzip", levl: 1 },
    { operator: "gzip", level: 10 },
    { operator: "encode" },
    { operator: "encode", codec: "rs:4+2" },
    { operator: "fanOut", to: [{ flow: [{ sink: "fil" }] }] },
    { operator: "batch", until: { policy: "matches" } },
  ])("refuses %j", (step) => {
    expect(isValid(around(step))).toBe(false);
  });
});
