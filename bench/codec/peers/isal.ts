/** The system's ISA-L as a peer. */
import type { Peer, Work } from "../contender.ts";
import { loadDriver } from "./driver.ts";

const ROUTINES = ["ec_encode_data", "pq_gen", "xor_gen", "crc32_iscsi"] as const;

const SOURCE = `
#include <isa-l.h>
#include <string.h>

enum { REED_SOLOMON, PQ, XOR, NOTHING };

static _Thread_local unsigned char tables[32 * 128 * 128];

static uint32_t library_version(void) {
  return ISAL_VERSION;
}

// To decode, the first columns are lost and the next k are read, so the lost ones move to the end.
static void prepare_job(void) {
  static _Thread_local unsigned char matrix[256 * 256], inverse[256 * 256], *lost[256];
  int k = job.data, width = k + job.parity;
  for (int stripe = 0; job.lost && stripe < job.stripes; stripe++) {
    unsigned char **shards = job.shards + stripe * width;
    memcpy(lost, shards, job.lost * sizeof *lost);
    memmove(shards, shards + job.lost, k * sizeof *lost);
    memcpy(shards + k, lost, job.lost * sizeof *lost);
  }
  if (job.routine > PQ) return;
  if (job.routine == PQ) gf_gen_rs_matrix(matrix, width, k);
  else gf_gen_cauchy1_matrix(matrix, width, k);
  if (job.lost) gf_invert_matrix(matrix + job.lost * k, inverse, k);
  ec_init_tables(k, job.parity, job.lost ? inverse : matrix + k * k, tables);
  if (job.lost) job.routine = REED_SOLOMON;
}

static void run_job(int stripe, int calls) {
  for (int width = job.data + job.parity; calls > 0; calls--) {
    unsigned char **shards = job.shards + stripe * width;
    if (job.routine == PQ) pq_gen(width, job.bytes, (void **)shards);
    if (job.routine == XOR) xor_gen(width, job.bytes, (void **)shards);
    if (job.routine == REED_SOLOMON) {
      ec_encode_data(job.bytes, job.data, job.parity, tables, shards, shards + job.data);
    }
    for (int i = 0; job.checksums && i < width; i++) {
      job.checksums[i] = ~crc32_iscsi(shards[i], job.bytes, ~0u);
    }
    if (++stripe == job.stripes) stripe = 0;
  }
}
`;

/** Throws what it needs, if ISA-L is absent. */
export function loadIsal(): Peer {
  const driver = loadDriver({ source: SOURCE, needs: "libisal-dev", libraries: () => ["-lisal"] });
  return {
    version: driver.version,
    enter(work) {
      const routine = routineFor(work);
      if (!routine) return undefined;
      // ISA-L has no array codes. It encodes P+Q on as much data.
      const isApart = work.code.rows > 1;
      const lostShards = isApart ? 0 : work.lostShards;
      const repeat = driver.prepare({ ...work, lostShards }, ROUTINES.indexOf(routine));
      // It has no decoder for P+Q but the general one.
      const name = routine === "pq_gen" && lostShards ? "ec_encode_data" : routine;
      return { name: `isa-l ${name}`, repeat, isApart };
    },
  };
}

function routineFor(work: Work): typeof ROUTINES[number] | undefined {
  const { code, operation, dataShards, parityShards } = work;
  if (operation === "checksum") return "crc32_iscsi";
  if (dataShards < 2 || code.columns > 256) return undefined;
  if (code.name.startsWith("xor:")) return "xor_gen";
  if (code.name.startsWith("rs:")) {
    return operation === "decode" && parityShards > dataShards ? undefined : "ec_encode_data";
  }
  return parityShards === 2 && (code.name.startsWith("pq:") || code.rows > 1)
    ? "pq_gen"
    : undefined;
}
