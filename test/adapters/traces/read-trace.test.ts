import { Buffer } from "node:buffer";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { readTrace } from "../../../adapters/traces/read-trace.ts";
import { joinDevices, surveyTrace } from "../../../adapters/traces/survey-trace.ts";

const MiB = 2 ** 20;
let folder;
beforeAll(() => void (folder = mkdtempSync(join(tmpdir(), "traces-"))));
afterAll(() => rmSync(folder, { recursive: true }));

function saved(content) {
  const path = join(folder, "trace");
  writeFileSync(path, content);
  return path;
}

async function read(content, options) {
  const lines = [];
  for await (const batch of readTrace(saved(content), options)) {
    for (const { atMs, device, kind, offset, bytes } of batch) {
      lines.push(`${+atMs.toFixed(6)} ${device} ${kind} ${offset} ${bytes}`);
    }
  }
  return lines;
}

const expected = ["0 0 write 1024 4096", "1.5 1 read 5120000000 512", "250 0 read 0 8192"];
const spc = "7,2,4096,w,10.000000\n3,10000000,512,r,10.001500\n7,0,8192,r,10.250000\n";
const msr = `128166372003061629,hm,1,Write,1024,4096,100
128166372003076629,web,1,Read,5120000000,512,100
128166372005561629,hm,1,Read,0,8192,100
`;
const blkparse = `Input file sda.blktrace.0 added
  8,0    3        1     0.000000000   697  A  WS 2 + 8 <- (8,1) 0
  8,0    3        2     0.000000000   697  Q  WS 2 + 8 [jbd2/sda1-8]
  8,0    3        3     0.000100000   697  P   N [jbd2/sda1-8]
  8,0    3        0     0.000150000     0  m   N cfq697 insert_request
  8,0    3        4     0.000200000   697  D  WS 2 + 8 [jbd2/sda1-8]
  8,16   0        1     0.001500000    12  Q  RA 10000000 + 1 [Web Content]
  8,0    1        5     0.009000000     0  C  WS 2 + 8 [0]
  8,0    1        6     0.250000000    12  Q   R 0 + 16 [cat]
CPU0 (8,0):
 Reads Queued:           1,        8KiB\t Writes Queued:           1,        4KiB
 IO unplugs:             0        \t Timer unplugs:           0

Throughput (R/W): 32KiB/s / 16KiB/s
Events (8,0): 8 entries
Skips: 0 forward (0 -   0.0%)
`;
const samples = [
  ["spc", spc],
  ["spc", spc.replaceAll("\n", ",12,extra\n")],
  ["msr", msr],
  ["disksim", "5.0 7 2 8 0\n6.5 3 10000000 1 1\n255.0 7 0 16 3\n"],
  ["disksim", "5000000 7 2 8 0\n6500000 3 10000000 1 1\n255000000 7 0 16 1\n"],
  [
    "fio",
    "fio version 2 iolog\n/a add\n/a open\n/a write 1024 4096\n/a wait 1500 0\n" +
    "/b read 5120000000 512\n/a wait 248500 0\n/a read 0 8192\n/a close\n",
  ],
  [
    "fio",
    "fio version 3 iolog\n0 /a add\n20 /a write 1024 4096\n1520 /b read 5120000000 512\n" +
    "250020 /a read 0 8192\n250021 /a close\n",
  ],
  ["blkparse", blkparse],
];

const utf16 = (text) => Buffer.from(text, "utf16le");
const forms = {
  plain: (text) => text,
  gzip: (text) => gzipSync(text),
  bom: (text) => `\ufeff${text}`,
  "UTF-16": (text) => utf16(text),
  "UTF-16BE with a BOM, gzipped": (text) => gzipSync(utf16(`\ufeff${text}`).swap16()),
  crlf: (text) => text.replaceAll("\n", "\r\n"),
  cr: (text) => text.replaceAll("\n", "\r"),
  "no last newline": (text) => text.trimEnd(),
  capitals: (text) => text.toUpperCase(),
  "small letters": (text) => text.toLowerCase(),
  "blank lines and comments": (text) => text.replaceAll("\n", "\n\n , ,\n# note\n"),
  titles: (text) => Buffer.from(`Journée du 3 mai 2024\ntime,device,sector\n${text}`, "latin1"),
};

describe("readTrace", () => {
  it.each(samples)("reads %s however it was saved (%#)", async (format, text) => {
    expect((await surveyTrace(saved(text))).format).toBe(format);
    for (const [name, form] of Object.entries(forms)) {
      expect([name, await read(form(text))]).toEqual([name, expected]);
    }
  });

  it.each([["spc", spc], ["msr", msr]])("reads %s as spreadsheets save it", async (_, text) => {
    for (
      const form of [
        text.replaceAll(",", ";"),
        text.replaceAll(",", ";").replaceAll(".", ","),
        text.replaceAll(",", "\t"),
        text.replaceAll(",", ", "),
        text.replace(/[^,\n]+/g, '"$&"'),
        text.replace(/^/gm, "\ufeffa,b,c\n"),
      ]
    ) expect(await read(form)).toEqual(expected);
  });

  it("follows a header that orders the columns differently", async () => {
    const text = `Timestamp,Hostname,DiskNumber,Type,Offset,Size,ResponseTime\n${msr}`;
    expect(await read(text.replace(/.+/g, (line) => line.split(",").reverse().join())))
      .toEqual(expected);
  });

  it("keeps every tick of MSR's long times, and takes a given unit", async () => {
    expect((await read(msr.replace("003076629", "003061630")))[1]).toMatch(/^0.0001 /);
    expect((await read("1 0 0 1 1\n2001 0 0 1 1", { timeUnit: "us" }))[1]).toMatch(/^2 /);
    expect((await read("1 0 0 1 1\n21 0 0 1 1"))[1]).toMatch(/^20 /);
  });

  it("reads flushes and trims, and a trace of issues alone", async () => {
    const events = ["FWS [a]", "FWFS 8 + 8 [a]", "DS 16 + 8 [a]", "FN [a]", "R 36 (12 00) [a]"];
    expect(await read(events.map((event) => `8,0 0 1 0.0 1 D ${event}\n`).join(""))).toEqual(
      ["flush 0 0", "flush 0 0", "write 4096 4096", "trim 8192 4096", "flush 0 0"]
        .map((request) => `0 0 ${request}`),
    );
    expect(await read("/a trim 0 4294967296\n/a datasync 512 0"))
      .toEqual(["0 0 trim 0 4294967296", "0 0 flush 0 0"]);
  });

  it("reads fio's names with spaces, and the jobs of one log one after another", async () => {
    const job =
      "fio version 3 iolog\n0 /my disk add\n0 /my disk read 0 512\n2000 /my disk read 512 512\n";
    expect(await read(job + job))
      .toEqual(["0 0 read 0 512", "2 0 read 512 512", "2 0 read 0 512", "4 0 read 512 512"]);
  });

  it("passes over blkparse's totals for a process whose name begins with a digit", async () => {
    expect(await read(`${blkparse}7z (4711)\n`)).toEqual(expected);
  });

  it("does not look beyond the requests that are wanted", async () => {
    expect(await read(`${spc}0,1,512,w`, { requests: 2 })).toEqual(expected.slice(0, 2));
  });

  it("streams, and counts lines across chunks that split a CRLF", async () => {
    const text = `${"t".repeat(17)}\r\n${"0,123,512,w,1.5\r\n".repeat(9000)}0,1,512,x,2\r\n`;
    expect(text.slice(65_535, 65_537)).toBe("\r\n");
    const sizes = [];
    const reading = async () => {
      for await (const batch of readTrace(saved(text))) sizes.push(batch.length);
    };
    await expect(reading()).rejects.toThrow("line 9002 (read as spc): the operation must be");
    expect(sizes.length).toBeGreaterThan(1);
  });

  it.each([
    [`0,x,512,w,0\n${spc}`, "line 1 (read as spc): the sector must be a whole number"],
    [
      `${spc}\n0,1,-512,w,0`,
      'line 5 (read as spc): the size must be a whole number in plain digits, got "-512"',
    ],
    [`${spc}0,1,512,w`, "line 4 (read as spc): the time is missing"],
    [`${spc}0,1,2147483648,w,11`, "line 4 (read as spc): a write may have 1.0 GiB"],
    [`${spc}0,99999999999999,512,w,11`, "line 4 (read as spc): it ends beyond byte 2^53"],
    [`${msr}1.28166E+17,hm,1,Read,0,512,1`, "line 4 (read as msr): the time must be"],
    [`${msr}#DIV/0!,hm,1,Read,0,512,1`, "line 4 (read as msr): the time must be"],
    [
      Buffer.from(msr.replace("web", "wéb"), "latin1"),
      "line 2 (read as msr): the device's name is not UTF-8",
    ],
    ["1.0 0 8 8 1\n2.0 0 8 8\n", "line 2 (read as disksim): expected 5 fields, got 4"],
    ["/a read 0 512\n/a raed 0 512", "line 2 (read as fio): the action must be"],
    [`${blkparse}8,0 1 7 0.3 12 Q R 16`, "line 17 (read as blkparse): the size is missing"],
    [`${spc}${"1".repeat(100_000)}`, "line 4: a line may have 8192 characters"],
    ["hello\x1b[0m\n", 'line 1 is "hello\\x1b[0m"'],
    ["", "holds no requests"],
    ["fio version 2 iolog\n/a add\n", "holds no requests"],
    [gzipSync(spc).subarray(0, 30), "is a damaged gzip file"],
    ["BZh91AY&SY", "is packed with bzip2"],
  ])("names what is wrong (%#)", async (content, message) => {
    await expect(read(content)).rejects.toMatchObject({
      _tag: "InvalidInput",
      message: expect.stringContaining(message),
    });
  });

  it("names a missing file", async () => {
    await expect(surveyTrace(join(folder, "none"))).rejects.toMatchObject({ _tag: "NotFound" });
  });
});

describe("surveyTrace", () => {
  it("finds counts, extents and alignment, and joins the devices without overlap", async () => {
    const survey = await surveyTrace(saved(`${spc}7,4096,512,w,10.1\n`));
    expect(survey).toEqual({
      format: "spc",
      timeUnit: "s",
      requests: 4,
      counts: { read: 2, write: 2, trim: 0, flush: 0 },
      readBytes: 8704,
      writtenBytes: 4608,
      alignment: 512,
      durationMs: 250,
      stepBackMs: expect.closeTo(150),
      devices: [
        { name: "7", requests: 3, start: 0, end: 2 * MiB + 512 },
        { name: "3", requests: 1, start: 5120000000, end: 5120000512 },
      ],
    });
    expect(joinDevices(survey.devices)).toEqual({ bytes: 4 * MiB, shifts: [0, (3 - 4882) * MiB] });
    expect((await surveyTrace(saved("0,80000008,8192,r,0"))).alignment).toBe(4096);
  });
});
