// Reading arguments from JavaScript, none of which is trusted.
#pragma once
#define NAPI_VERSION 8
#include <node_api.h>
#include <stdlib.h>

#include "kernel.h"

enum { MAX_SPREAD_BUFFERS = 256 };

static const uint64_t max_safe_integer = (1ull << 53) - 1;

typedef struct {
  InstructionSet set;
  Program *program;
  size_t users; // its functions and unfinished jobs; counted on JavaScript's thread alone
} Runner;

static inline void release_runner(Runner *runner) {
  if (--runner->users == 0) free(runner);
}

static inline bool read_array(napi_env env, napi_value value, napi_typedarray_type wanted, void **data,
                       size_t *length) {
  napi_typedarray_type type;
  return napi_get_typedarray_info(env, value, &type, length, data, NULL, NULL) == napi_ok &&
         type == wanted;
}

static inline bool read_integer(napi_env env, napi_value value, uint64_t most, size_t *integer) {
  double number;
  if (napi_get_value_double(env, value, &number) != napi_ok) return false;
  if (!(number >= 0 && number <= (double)most && number <= (double)SIZE_MAX)) return false;
  *integer = (size_t)number;
  return (double)*integer == number;
}

static inline napi_value number_of(napi_env env, uint32_t number) {
  napi_value value = NULL;
  napi_create_uint32(env, number, &value);
  return value;
}

static inline bool read_geometry(napi_env env, const napi_value *values, Geometry *geometry) {
  return read_integer(env, values[0], max_safe_integer, &geometry->cell_bytes) &&
         read_integer(env, values[1], MAX_CELLS, &geometry->cells_per_buffer) &&
         read_integer(env, values[2], max_safe_integer, &geometry->stripes) &&
         geometry->cells_per_buffer > 0;
}

// Points each stored slot at its cell in the first stripe, if the buffers hold all the stripes.
static inline bool find_cells(napi_env env, const Program *program, Geometry geometry,
                       const napi_value *buffers, size_t buffer_count, uint8_t **slots) {
  size_t needed;
  if (__builtin_mul_overflow(geometry.cell_bytes, geometry.stripes, &needed) ||
      __builtin_mul_overflow(needed, geometry.cells_per_buffer, &needed)) {
    return false;
  }
  for (uint32_t i = 0; i < program->stored_count;) {
    size_t index = program->stored[i] / (uint32_t)geometry.cells_per_buffer, length;
    uint8_t *data;
    if (index >= buffer_count) return false;
    if (!read_array(env, buffers[index], napi_uint8_array, (void **)&data, &length)) return false;
    if (length < needed) return false;
    for (; i < program->stored_count; i++) {
      size_t row = program->stored[i] - index * geometry.cells_per_buffer;
      if (row >= geometry.cells_per_buffer) break;
      slots[i] = needed > 0 ? data + row * geometry.cell_bytes : data;
    }
  }
  return true;
}

// Starts part of a run on the thread pool. See later.c.
napi_value run_later(napi_env env, napi_callback_info info);
