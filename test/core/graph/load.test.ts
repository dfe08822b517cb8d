import { map } from "rxjs";
import { describe, expect, it } from "vitest";
import { loadGraph } from "../../../core/graph/load.ts";
import { nearest } from "../../../core/graph/load/mistakes.ts";
import { isPipeline } from "../../../core/graph/pipeline.ts";
import { BUILT_IN_GRAPHS } from "../../../pipelines/graphs/built-in.ts";
import {
  contents,
  discard,
  fanOut,
  flow,
  fromAll,
  fromFile,
  fromFiles,
  gzip,
  type InvalidGraph,
  loadDesign,
  loadPipeline,
  matches,
  printDesign,
  registry,
  route,
  toDirectory,
  toFile,
} from "../../../mod.ts";

function mistakesOf(data: unknown, variables = {}): string[] {
  try {
    loadGraph(data, registry, { variables });
    return [];
  } catch (error) {
    return (error as InvalidGraph).mistakes.map((it) => `${it.path.join(".")}: ${it.message}`);
  }
}

describe("print and load", () => {
  it.each(Object.keys(BUILT_IN_GRAPHS))("give back the built-in graph %s", (name) => {
    const printed = BUILT_IN_GRAPHS[name]();
    const graph = loadGraph(JSON.parse(JSON.stringify(printed)), registry, { keepVariables: true });
    expect(isPipeline(graph) ? graph.print() : printDesign(graph)).toEqual(printed);
  });

  it("give back branches, merges and text with dollars", () => {
    const printed = fromAll(fromFiles(["$a", "${B}$$"]), fromFiles("c")).to(route({
      when: matches({ glob: "*.log" }),
      to: flow(contents(), gzip({ level: 1 }), fanOut(toFile("x"), discard())),
      otherwise: toDirectory("y"),
    })).print();
    expect(JSON.stringify(printed)).toContain('["$$a","$${B}$$$$"]');
    expect(loadPipeline(printed, registry).print()).toEqual(printed);
  });

  it("refuse an inline function, except in a sketch", () => {
    const pipeline = fromFile("a").pipe(map((it) => it)).to(discard());
    expect(() => pipeline.print()).toThrow("inline function");
    expect(pipeline.print({ sketch: true }).pipeline[1]).toEqual({ operator: "(inline)" });
  });
});

describe("variables", () => {
  const data = {
    pipeline: [
      { source: "file", path: "${DIR}/${NAME:-in}", chunkBytes: "${CHUNK:-64k}" },
      { operator: "gzip", level: "${LEVEL}" },
      { sink: "file", path: "${LEVEL}", append: "${APPEND:-true}" },
    ],
  };

  it("become text, numbers or booleans as each option wants, and never a resource", () => {
    const variables = { DIR: "$x${Y}", LEVEL: "3", NAME: "" };
    expect(loadPipeline(data, registry, { variables }).print().pipeline).toEqual([
      { source: "file", path: "$$x$${Y}/in", chunkBytes: "64k" },
      { operator: "gzip", level: 3 },
      { sink: "file", path: "3", append: true },
    ]);
  });

  it("are reported when they are not set, empty or wrong", () => {
    expect(mistakesOf(data, { DIR: "", LEVEL: "high" })).toEqual([
      expect.stringMatching(/^pipeline.0.path: The variable "DIR" is not set/),
      expect.stringMatching(/^pipeline.1.level: .*got "high"/),
    ]);
  });
});

describe("loading", () => {
  const [stdin, stdout] = [{ source: "stdin" }, { sink: "stdout" }];
  const select = { operator: "select", glob: "*" };

  it.each<[unknown[], string]>([
    [
      [stdin, select, { sink: "discard" }],
      'pipeline.1: The operator "select" takes files, but the source "stdin" gives bytes',
    ],
    [[stdin, { operator: "batch", count: 2 }, stdout], "gives lists of bytes"],
    [[stdin, {
      operator: "fanOut",
      to: [{ flow: [stdout] }, { flow: [{ sink: "directory", path: "x" }] }],
    }], "pipeline.1.to.1.flow.0: The sink"],
    [
      [stdin, { operator: "fanOut", to: [{ flow: [stdout] }, { flow: [] }] }],
      "must end with a sink",
    ],
    [[
      { source: "merge", of: [{ flow: [stdin] }, { flow: [{ source: "files", paths: "x" }] }] },
      stdout,
    ], "gives files"],
    [[stdin, stdin, stdout], "A source can only start"],
    [[stdout], "must start with a source"],
    [[stdin], "must end with a sink"],
    [[], "must end with a sink"],
    [[stdin, { operator: "stdout" }], 'Did you mean "sink: stdout"?'],
    [[stdin, null], "got nothing"],
    [[stdin, { sink: "file" }], 'needs the option "path"'],
    [[{ source: "file", path: "${A" }, stdout], "Expected ${NAME}"],
  ])("finds the one mistake in %j", (pipeline, message) => {
    expect(mistakesOf({ pipeline })).toEqual([expect.stringContaining(message)]);
  });

  it("refuses resources that need each other, or too many in a row", () => {
    const pool = (next: string) => ({ resource: "bufferPool", codec: `$${next}` });
    expect(mistakesOf({ resources: { a: pool("b"), b: pool("a") }, flows: {} })[0]).toContain(
      "a -> b -> a",
    );
    const chain = Object.fromEntries(
      Array.from({ length: 200 }, (_, at) => [`r${at}`, pool(`r${at + 1}`)]),
    );
    expect(mistakesOf({ resources: chain, flows: {} })[0]).toContain("Nested over 64 deep");
  });

  it("tells a design from a pipeline", () => {
    expect(() => loadDesign({ pipeline: [stdin, stdout] }, registry)).toThrow("got a pipeline");
    expect(() => loadPipeline({ flows: {} }, registry)).toThrow("got a design");
    expect(mistakesOf({ flows: { write: [stdin] } })).toEqual([
      expect.stringContaining("only operators"),
    ]);
  });

  it("suggests only names that are near", () => {
    const names = ["batch", "lingerMs", "encode"];
    expect(["bacth", "linger", "ENCODE", "zip"].map((it) => nearest(it, names))).toEqual([
      ...names,
      undefined,
    ]);
  });
});
