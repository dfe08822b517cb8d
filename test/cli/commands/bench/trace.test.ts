import { Buffer } from "node:buffer";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { toCsv } from "../../../../bench/report/table.ts";
import { traceSource } from "../../../../bench/trace/source.ts";
import { createVolume } from "../../../../mod.ts";
import { scratch } from "../../../adapters/scratch.ts";
import { userIn } from "../../../support/scene.ts";

const MiB = 1 << 20;

/** 60 writes and 40 reads of 4 KiB in SPC form, far apart on two devices. */
function withTrace(name = "t.spc") {
  const cwd = scratch();
  const lines = Array.from(
    { length: 100 },
    (_, at) => `${at % 2},${at * 80_000},4096,${at < 60 ? "w" : "r"},${at / 10}`,
  );
  writeFileSync(join(cwd, name), lines.join("\n"));
  return { cwd, ...userIn(cwd) };
}

describe("stripeline bench trace", () => {
  it("ranks designs, with the requests that each must make, and writes the other forms", async () => {
    const { cwd, json } = withTrace("<b>.spc");
    const { status, result } = await json(
      "bench trace <b>.spc --design raid6,raid0,raid5 --csv r.csv --html r.html",
    );
    expect(status).toBe(0);
    expect(result.map(({ design, requests, reads, writes }) => [design, requests, reads, writes]))
      .toEqual([
        ["raid0", 100, 40, 60],
        ["raid5", 100, 160, 120],
        ["raid6", 100, 220, 180],
      ]);
    expect(result[1].mttdlHours).toBeLessThan(result[2].mttdlHours);
    expect(readFileSync(join(cwd, "r.csv"), "utf8").split("\r\n")[2]).toMatch(
      /^raid5,8,healthy,paper,1,100,/,
    );
    const page = readFileSync(join(cwd, "r.html"), "utf8");
    expect(page).not.toMatch(/<b>|<script|https?:/);
    const pictures = [...page.matchAll(/base64,([^"]+)/g)].map(([, it]) =>
      `${Buffer.from(it, "base64")}`
    );
    expect(pictures).toHaveLength(4 + 3);
    for (const picture of pictures.slice(0, 4)) expect(picture).toContain("raid6");
  });

  it("runs on real files, and leaves alone one that exists", async () => {
    const { cwd, run, json } = withTrace();
    const line =
      "bench trace t.spc --design raid1 --requests 20 --processes 2 --device a --device b";
    expect((await json(line)).result).toMatchObject([{ disk: "real", reads: 0, writes: 40 }]);
    writeFileSync(join(cwd, "b"), "mine");
    expect(await run(line)).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('"b" exists'),
    });
    expect([existsSync(join(cwd, "a")), readFileSync(join(cwd, "b"), "utf8")]).toEqual([
      false,
      "mine",
    ]);
  });

  it("overwrites neither the trace nor a member in use, even by force", async () => {
    const { cwd, run } = withTrace();
    const trace = readFileSync(join(cwd, "t.spc"), "utf8");
    expect((await run("bench trace t.spc --csv ./t.spc")).stderr).toContain("is the trace");
    expect(readFileSync(join(cwd, "t.spc"), "utf8")).toBe(trace);
    const members = ["a", "b"].map((it) => join(cwd, it));
    await using volume = await createVolume({ members, design: "raid1", bytes: "1MiB" });
    const { stderr } = await run("bench trace t.spc --design raid1 --device a --device b --force");
    expect(stderr).toContain('"a" is in use');
    expect((await volume.scrub()).health).toBe("healthy");
  });

  it("reads standard input", async () => {
    const { stdout } = await withTrace().run("bench trace - --design raid0 --json", "0,0,512,r,0");
    expect(JSON.parse(stdout)).toMatchObject([{ requests: 1, reads: 1 }]);
  });

  it("rates AFRAID between no parity and RAID 5, by how long its parity was stale", async () => {
    const { result } = await withTrace().json("bench trace t.spc --design raid0,afraid,raid5");
    const { raid0, afraid, raid5 } = Object.fromEntries(result.map((it) => [it.design, it]));
    expect([raid0.tolerance, afraid.tolerance, raid5.tolerance]).toEqual([0, 0, 1]);
    expect(afraid.mttdlHours * afraid.unprotectedShare / raid0.mttdlHours).toBeCloseTo(1, 2);
    expect(afraid.mttdlHours).toBeGreaterThan(raid0.mttdlHours);
    expect(afraid.mttdlHours).toBeLessThan(raid5.mttdlHours);
  });

  it("does not count a step back in time as a wait, and tells of it", async () => {
    const { cwd, run, json } = withTrace();
    writeFileSync(join(cwd, "back.spc"), "0,0,4096,r,0\n0,8,4096,r,60\n0,16,4096,r,1\n");
    const line = "bench trace back.spc --design raid0";
    expect((await json(line)).result[0].p99Ms).toBeLessThan(50);
    expect((await run(line)).stdout).toContain("step back by up to 59 s");
  });

  it("names an unknown design or option", async () => {
    const { run } = withTrace();
    expect(await run("bench trace t.spc --design raid55")).toMatchObject({
      status: 2,
      stderr: expect.stringContaining("raid5"),
    });
    expect((await run("bench trace t.spc --set colour=red")).stderr).toContain('"colour"');
    expect((await run("bench trace t.spc --design my.ts")).stderr).toContain("YAML or JSON");
  });

  it.each([
    ["--size 1GiB", "--size is for a synthetic workload"],
    [
      "--design raid1 --set reads=a,b",
      "Expected one of queue, positioning, turn, random, or a list",
    ],
    ["--design raid6 --set code=xor:7+1", "survives 2 lost members, and xor:7+1 only 1"],
  ])("refuses %s, and says why", async (flags, reason) => {
    expect(await withTrace().run(`bench trace t.spc ${flags}`))
      .toMatchObject({ status: 2, stderr: expect.stringContaining(reason) });
  });
});

it("a trace's untouched space is left out, and its order and its devices are kept apart", async () => {
  const path = join(scratch(), "t.spc");
  writeFileSync(path, "0,2047,1024,w,0\n1,2047,512,r,1\n0,9000000,512,r,2\n0,2048,512,r,3\n");
  using source = await traceSource(path, {});
  const requests = [];
  for (const batch of source.batches()) {
    requests.push(...batch.map(({ offset, bytes }) => [offset, bytes]));
  }
  expect(source.blockBytes).toBe(512);
  expect(requests).toEqual([[MiB - 512, 1024], [4 * MiB - 512, 512], [
    2 * MiB + 9000000 * 512 % MiB,
    512,
  ], [MiB, 512]]);
});

it("CSV keeps text as text", () => {
  const columns = [{ key: "name", value: (it) => it[0] }, { key: "n", value: (it) => it[1] }];
  expect(toCsv(columns, [["=1+1", -2], ['a,"b"', null]])).toBe(
    'name,n\r\n\'=1+1,-2\r\n"a,""b""",\r\n',
  );
});
