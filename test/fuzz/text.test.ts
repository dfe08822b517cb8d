import { writeFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { expect } from "vitest";
import { readTrace } from "../../adapters/traces/read-trace.ts";
import { parseNbdAddress } from "../../adapters/nbd/client/address.ts";
import { codeFamilies, parseCode } from "../../coding/codes/catalog.ts";
import { parseDuration, parseSize } from "../../core/units.ts";
import { readSetFile } from "../../pipelines/archive/set-file.ts";
import { readListing } from "../../pipelines/volume/sets/set-file.ts";
import { scratch } from "../adapters/scratch.ts";
import { fuzzer } from "./fuzz.ts";
import { mutateBytes, mutateJson, mutateText, pick } from "./mutate.ts";

const fuzz = fuzzer();

const TRACES = [
  "7,2,4096,w,10.000000\n3,10000000,512,r,10.001500\n7,0,8192,r,10.250000\n",
  "128166372003061629,hm,1,Write,1024,4096,100\n128166372003076629,web,1,Read,5120,512,100\n",
  "5.0 7 2 8 0\n6.5 3 10000000 1 1\n255.0 7 0 16 3\n",
  "fio version 2 iolog\n/a add\n/a write 1024 4096\n/a wait 1500 0\n/b read 5120 512\n",
  "fio version 3 iolog\n0 /a add\n20 /a write 1024 4096\n1520 /b read 5120 512\n",
  "8,0 3 2 0.000000000 697 Q WS 2 + 8 [jbd2]\n8,16 0 1 0.001500000 12 Q RA 100 + 1 [cat]\n",
];

// These only parse: no address is ever opened.
const SET_FILES = [
  [readSetFile, { set: "0123", members: ["a", "/mnt/b", null, "../c"] }],
  [readListing, {
    kind: "volume",
    modules: ["./own.js"],
    members: ["a", "direct:b", "volume:c.set", "intra-disk,scheme=rs,checkSectors=4:d", null],
  }],
] as const;

fuzz("sizes", 200, () => (random) => {
  const bytes = parseSize(mutateText(pick(["10GiB", "1.5 MB", "4096"], random), random));
  expect(Number.isSafeInteger(bytes) && bytes >= 0).toBe(true);
});

fuzz("durations", 200, () => (random) => {
  const ms = parseDuration(mutateText(pick(["10s", "1.5h", "20ms", "7d"], random), random));
  expect(Number.isFinite(ms) && ms >= 0).toBe(true);
});

fuzz("code names", 100, () => (random) => {
  const code = parseCode(mutateText(pick(codeFamilies, random).example, random));
  expect(parseCode(code.name).dataCells).toEqual(code.dataCells);
});

fuzz("NBD addresses", 100, () => (random) => {
  const sound = pick(["nbd://127.0.0.1:10809/name", "nbd+unix:///x%20y?socket=a.sock"], random);
  expect(typeof parseNbdAddress(mutateText(sound, random)).exportName).toBe("string");
});

fuzz("set files", 60, () => {
  const path = `${scratch()}/a.set`;
  return async (random) => {
    const [read, sound] = pick(SET_FILES, random);
    const text = JSON.stringify(mutateJson(sound, random));
    writeFileSync(path, random(4) ? text : mutateText(text, random));
    await read(path);
  };
});

fuzz("traces", 60, () => {
  const path = `${scratch()}/trace`;
  return async (random) => {
    const text = mutateText(pick(TRACES, random).repeat(1 + random(3)), random);
    writeFileSync(path, random(4) ? text : mutateBytes(gzipSync(text), random));
    for await (const batch of readTrace(path)) {
      const isSane = ({ atMs, offset, bytes }) =>
        Number.isFinite(atMs) && offset >= 0 && bytes >= 0 && Number.isSafeInteger(offset + bytes);
      expect(batch.filter((it) => !isSane(it))).toEqual([]);
    }
  };
});
