/** The Go module klauspost/reedsolomon as a peer, on one thread and with our Cauchy matrix. */
import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { isReedSolomon, type Peer } from "../contender.ts";
import { loadDriver } from "./driver.ts";

const VERSION = "1.14.2";

const FILES = {
  "go.mod": `module driver
go 1.24
require (
  github.com/klauspost/cpuid/v2 v2.3.0
  github.com/klauspost/reedsolomon v${VERSION}
  golang.org/x/sys v0.30.0
)
`,
  "go.sum": `
github.com/klauspost/cpuid/v2 v2.3.0 h1:S4CRMLnYUhGeDFDqkGriYKdfoFlDnMtqTiI/sFzhA9Y=
github.com/klauspost/cpuid/v2 v2.3.0/go.mod h1:hqwkgyIinND0mEev00jJYCxPNVRVXFQeu1XKlok6oO0=
github.com/klauspost/reedsolomon v1.14.2 h1:SafJYwpBBQBI6amHUygcjxZjXeN2HpiENHQDwuPWCCQ=
github.com/klauspost/reedsolomon v1.14.2/go.mod h1:yjqqjgMTQkBUHSG97/rm4zipffCNbCiZcB3kTqr++sQ=
golang.org/x/sys v0.30.0 h1:QjkSwP/36a20jFYWkSue1YwXzLmsV5Gfq7Eiy72C1uc=
golang.org/x/sys v0.30.0/go.mod h1:/VUhepiaJMQUp4+oa/7Zr1D23ma6VTLIYjOOTFZPUcA=
`,
  "driver.go": `package main

import (
  "C"
  "unsafe"
  "github.com/klauspost/reedsolomon"
)

var (
  encoder reedsolomon.Encoder
  stripes [][][]byte
  lost    int
)

func check(err error) {
  if err != nil { panic(err) }
}

//export go_prepare
func go_prepare(data, parity, lostShards, bytes, count C.int, shards unsafe.Pointer) {
  var err error
  encoder, err = reedsolomon.New(int(data), int(parity),
    reedsolomon.WithCauchyMatrix(), reedsolomon.WithMaxGoroutines(1))
  check(err)
  width := int(data + parity)
  lost, stripes = int(lostShards), make([][][]byte, count)
  for i, shard := range unsafe.Slice((**byte)(shards), int(count)*width) {
    stripes[i/width] = append(stripes[i/width], unsafe.Slice(shard, bytes))
  }
}

//export go_run
func go_run(first, calls C.int) {
  for call := range int(calls) {
    shards := stripes[(int(first)+call)%len(stripes)]
    // An empty shard is a lost one, and is rebuilt in the room that it has.
    for i := range lost { shards[i] = shards[i][:0] }
    if lost > 0 { check(encoder.Reconstruct(shards)) } else { check(encoder.Encode(shards)) }
  }
}

func main() {}
`,
};

const SOURCE = `
void go_prepare(int, int, int, int, int, void *), go_run(int, int);

static uint32_t library_version(void) {
  return ${VERSION.split(".").reduce((bytes, part) => bytes << 8 | Number(part), 0)};
}

static void prepare_job(void) {
  go_prepare(job.data, job.parity, job.lost, job.bytes, job.stripes, job.shards);
}

static void run_job(int first_stripe, int calls) {
  go_run(first_stripe, calls);
}
`;

let loaded: Peer | undefined;

/** Builds it from Go's module cache, or throws what it needs. Only with `mayFetch` does Go download. */
export function loadKlauspost(mayFetch: boolean): Peer {
  // Each load would start another Go runtime, and none can be stopped.
  if (loaded) return loaded;
  const libraries = (folder: string) => [buildArchive(folder, mayFetch), "-lpthread"];
  const driver = loadDriver({ source: SOURCE, needs: "cgo", libraries });
  return loaded = {
    version: driver.version,
    enter: (work) =>
      isReedSolomon(work) ? { name: "klauspost", repeat: driver.prepare(work) } : undefined,
  };
}

function buildArchive(folder: string, mayFetch: boolean): string {
  for (const [name, text] of Object.entries(FILES)) writeFileSync(join(folder, name), text);
  const offline = mayFetch ? {} : { GOPROXY: "off", GONOPROXY: "none" };
  const { error, status, stderr } = spawnSync(
    "go",
    ["build", "-trimpath", "-buildvcs=false", "-buildmode=c-archive", "-o", "driver.a"],
    {
      cwd: folder,
      env: { ...process.env, ...offline, GOTOOLCHAIN: "local", GOWORK: "off", CGO_ENABLED: "1" },
      encoding: "utf8",
    },
  );
  if (error) throw new Error(`it needs Go (${error.message})`);
  if (status === 0) return join(folder, "driver.a");
  throw new Error(
    stderr.includes("GOPROXY=off") && !mayFetch
      ? `v${VERSION} is not in Go's module cache; --fetch downloads it`
      : `Go could not build it (${stderr.trim().split("\n").at(-1)})`,
  );
}
