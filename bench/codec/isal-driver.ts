/**
 * The C that lets the bench call ISA-L on the same buffers as ours. It is text so that a bundle
 * carries it. Only isal.ts calls it, so it trusts its arguments.
 */
export const ISAL_DRIVER: string = `
#include <isa-l.h>
#include <node_api.h>
#include <stdlib.h>

enum { REED_SOLOMON, PQ, XOR, NOTHING };
enum { ROUTINE, DATA, PARITY, LOST, BYTES, CHECKSUMS };

// One job at a time for each thread. A stripe's buffers are its sources, then its targets.
static _Thread_local struct {
  int routine, sources, targets, bytes;
  unsigned char tables[32 * 128 * 128], **buffers;
  uint32_t *checksums;
} job;

static void *data_of(napi_env env, napi_value array) {
  void *data;
  napi_get_typedarray_info(env, array, NULL, NULL, &data, NULL, NULL);
  return data;
}

// To decode, the first columns are lost, and the next k are read.
static void make_tables(int k, int m, int lost) {
  static _Thread_local unsigned char matrix[256 * 256], inverse[256 * 256];
  if (job.routine == PQ) gf_gen_rs_matrix(matrix, k + m, k);
  else gf_gen_cauchy1_matrix(matrix, k + m, k);
  if (lost) gf_invert_matrix(matrix + lost * k, inverse, k);
  ec_init_tables(k, job.targets, lost ? inverse : matrix + k * k, job.tables);
  if (lost) job.routine = REED_SOLOMON;
}

static napi_value prepare(napi_env env, napi_callback_info info) {
  napi_value arguments[3], buffer;
  size_t count = 3;
  uint32_t buffers;
  napi_get_cb_info(env, info, &count, arguments, NULL, NULL);
  const int32_t *settings = data_of(env, arguments[0]);
  job.routine = settings[ROUTINE];
  job.sources = settings[DATA];
  job.targets = settings[LOST] ? settings[LOST] : settings[PARITY];
  job.bytes = settings[BYTES];
  job.checksums = settings[CHECKSUMS] ? data_of(env, arguments[2]) : NULL;
  if (job.routine <= PQ) make_tables(settings[DATA], settings[PARITY], settings[LOST]);
  napi_get_array_length(env, arguments[1], &buffers);
  job.buffers = realloc(job.buffers, buffers * sizeof *job.buffers);
  for (uint32_t i = 0; i < buffers; i++) {
    napi_get_element(env, arguments[1], i, &buffer);
    job.buffers[i] = data_of(env, buffer);
  }
  return NULL;
}

static napi_value run(napi_env env, napi_callback_info info) {
  napi_value arguments[3];
  size_t count = 3;
  uint32_t numbers[3], width = job.sources + job.targets;
  napi_get_cb_info(env, info, &count, arguments, NULL, NULL);
  for (int i = 0; i < 3; i++) napi_get_value_uint32(env, arguments[i], &numbers[i]);
  for (uint32_t stripe = numbers[0], calls = numbers[1]; calls > 0; calls--) {
    unsigned char **buffers = job.buffers + stripe * width;
    if (job.routine == PQ) pq_gen(width, job.bytes, (void **)buffers);
    if (job.routine == XOR) xor_gen(width, job.bytes, (void **)buffers);
    if (job.routine == REED_SOLOMON) {
      ec_encode_data(job.bytes, job.sources, job.targets, job.tables, buffers, buffers + job.sources);
    }
    for (uint32_t i = 0; job.checksums && i < width; i++) {
      job.checksums[i] = ~crc32_iscsi(buffers[i], job.bytes, ~0u);
    }
    if (++stripe == numbers[2]) stripe = 0;
  }
  return NULL;
}

static napi_value bytes_to_line(napi_env env, napi_callback_info info) {
  napi_value value;
  size_t count = 1;
  napi_get_cb_info(env, info, &count, &value, NULL, NULL);
  napi_create_uint32(env, -(uintptr_t)data_of(env, value) % 64, &value);
  return value;
}

NAPI_MODULE_INIT() {
  napi_value version;
  napi_create_uint32(env, ISAL_VERSION, &version);
  napi_property_descriptor properties[] = {
    {.utf8name = "prepare", .method = prepare},
    {.utf8name = "run", .method = run},
    {.utf8name = "bytesToLine", .method = bytes_to_line},
    {.utf8name = "version", .value = version},
  };
  napi_define_properties(env, exports, 4, properties);
  return exports;
}
`;
