// Runs a program over part of each cell on the thread pool, so that several cores share a stripe.
#include "arguments.h"

enum { FIXED_ARGUMENTS = 4 };

typedef struct {
  Runner *runner;
  napi_async_work work;
  napi_deferred deferred;
  napi_ref buffers[MAX_SPREAD_BUFFERS];
  size_t buffer_count, bytes;
  bool is_done;
  uint8_t *slots[];
} Job;

// Other memory can be transferred or shrunk, and so freed, while a thread is at work on it.
static bool is_shared(napi_env env, napi_value array) {
  napi_value buffer;
  bool is_unshared = true;
  return napi_get_typedarray_info(env, array, NULL, NULL, NULL, &buffer, NULL) == napi_ok &&
         napi_is_arraybuffer(env, buffer, &is_unshared) == napi_ok && !is_unshared;
}

static void free_job(napi_env env, Job *job) {
  for (size_t i = 0; i < job->buffer_count; i++) napi_delete_reference(env, job->buffers[i]);
  if (job->work) napi_delete_async_work(env, job->work);
  release_runner(job->runner);
  free(job);
}

static void execute(napi_env env, void *data) {
  (void)env;
  Job *job = data;
  Geometry part = {job->bytes, 1, 1};
  job->is_done = run_program(job->runner->program, &job->runner->set, job->slots, part, NULL);
}

static void complete(napi_env env, napi_status status, void *data) {
  Job *job = data;
  napi_resolve_deferred(env, job->deferred, number_of(env, status == napi_ok && job->is_done));
  free_job(env, job);
}

// Takes the bytes of a cell, the cells of a buffer, where the part starts, its bytes, and buffers.
napi_value run_later(napi_env env, napi_callback_info info) {
  napi_value arguments[FIXED_ARGUMENTS + MAX_SPREAD_BUFFERS], name, promise;
  const napi_value *buffers = arguments + FIXED_ARGUMENTS;
  size_t count = FIXED_ARGUMENTS + MAX_SPREAD_BUFFERS, start, bytes;
  Geometry geometry = {.stripes = 1};
  Runner *runner;
  if (napi_get_cb_info(env, info, &count, arguments, NULL, (void **)&runner) != napi_ok ||
      count < FIXED_ARGUMENTS || count > FIXED_ARGUMENTS + MAX_SPREAD_BUFFERS ||
      !read_integer(env, arguments[0], max_safe_integer, &geometry.cell_bytes) ||
      !read_integer(env, arguments[1], MAX_CELLS, &geometry.cells_per_buffer) ||
      !read_integer(env, arguments[2], geometry.cell_bytes, &start) ||
      !read_integer(env, arguments[3], geometry.cell_bytes - start, &bytes) ||
      geometry.cells_per_buffer == 0 || bytes == 0) {
    return NULL;
  }
  count -= FIXED_ARGUMENTS;
  Job *job = calloc(1, sizeof *job + runner->program->slot_count * sizeof *job->slots);
  if (!job) return NULL;
  job->runner = runner;
  job->bytes = bytes;
  runner->users++;
  bool is_ready = true;
  while (is_ready && job->buffer_count < count) {
    napi_value buffer = buffers[job->buffer_count];
    is_ready = is_shared(env, buffer) &&
               napi_create_reference(env, buffer, 1, &job->buffers[job->buffer_count]) == napi_ok;
    job->buffer_count += is_ready;
  }
  is_ready = is_ready && find_cells(env, runner->program, geometry, buffers, count, job->slots);
  for (uint32_t i = 0; is_ready && i < runner->program->stored_count; i++) job->slots[i] += start;
  if (is_ready && napi_create_string_utf8(env, "stripeline", NAPI_AUTO_LENGTH, &name) == napi_ok &&
      napi_create_async_work(env, NULL, name, execute, complete, job, &job->work) == napi_ok &&
      napi_create_promise(env, &job->deferred, &promise) == napi_ok &&
      napi_queue_async_work(env, job->work) == napi_ok) {
    return promise;
  }
  free_job(env, job);
  return NULL;
}
