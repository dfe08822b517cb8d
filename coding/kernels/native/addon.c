// The face of the addon to JavaScript; `Addon` in addon.ts gives its types. It trusts no argument.
// A call that it refuses returns undefined and writes nothing, and the caller finds the words.
#include "arguments.h"

#define ABI 4 // goes up, here and in addon.ts, with each change to a call or to `Program`

enum { FIXED_ARGUMENTS = 4, STACK_SLOTS = 256 };

static bool read_checksums(napi_env env, napi_value value, size_t cells, size_t stripes,
                           uint32_t **checksums) {
  napi_valuetype type;
  if (napi_typeof(env, value, &type) == napi_ok && type == napi_undefined) return true;
  size_t length, needed;
  return read_array(env, value, napi_uint32_array, (void **)checksums, &length) &&
         !__builtin_mul_overflow(cells, stripes, &needed) && length >= needed;
}

// No JavaScript runs from here on, so no buffer can shrink or move once it has been measured.
static bool run_on(napi_env env, const Runner *runner, const napi_value *arguments,
                   const napi_value *buffers, size_t buffer_count) {
  const Program *program = runner->program;
  Geometry geometry;
  uint32_t *checksums = NULL;
  if (!read_geometry(env, arguments, &geometry) ||
      !read_checksums(env, arguments[3], program->cells, geometry.stripes, &checksums)) {
    return false;
  }
  uint8_t *few[STACK_SLOTS], **slots = few;
  if (program->slot_count > STACK_SLOTS) slots = malloc(program->slot_count * sizeof *slots);
  bool is_done = slots && find_cells(env, program, geometry, buffers, buffer_count, slots) &&
                 run_program(program, &runner->set, slots, geometry, checksums);
  if (slots != few) free(slots);
  return is_done;
}

// Reading an element may call a getter, so all are read before any is looked into.
static bool run_on_list(napi_env env, const Runner *runner, const napi_value *arguments) {
  uint32_t count;
  if (napi_get_array_length(env, arguments[FIXED_ARGUMENTS], &count) != napi_ok) return false;
  if (count > runner->program->cells) count = runner->program->cells;
  napi_value *buffers = malloc((count + 1) * sizeof *buffers);
  bool is_read = buffers != NULL;
  for (uint32_t i = 0; is_read && i < count; i++) {
    is_read = napi_get_element(env, arguments[FIXED_ARGUMENTS], i, &buffers[i]) == napi_ok;
  }
  bool is_done = is_read && run_on(env, runner, arguments, buffers, count);
  free(buffers);
  return is_done;
}

static napi_value run(napi_env env, napi_callback_info info) {
  napi_value arguments[FIXED_ARGUMENTS + MAX_SPREAD_BUFFERS];
  size_t count = 0;
  Runner *runner;
  // Node-API pads the list to the length that is asked for, so ask for no more than there is.
  if (napi_get_cb_info(env, info, &count, NULL, NULL, (void **)&runner) != napi_ok ||
      count < FIXED_ARGUMENTS || count > FIXED_ARGUMENTS + MAX_SPREAD_BUFFERS ||
      napi_get_cb_info(env, info, &count, arguments, NULL, NULL) != napi_ok) {
    return NULL;
  }
  bool is_list = false;
  if (count == FIXED_ARGUMENTS + 1) napi_is_array(env, arguments[FIXED_ARGUMENTS], &is_list);
  bool is_done = is_list ? run_on_list(env, runner, arguments)
                         : run_on(env, runner, arguments, arguments + FIXED_ARGUMENTS,
                                  count - FIXED_ARGUMENTS);
  return is_done ? number_of(env, 1) : NULL;
}

static void free_runner(napi_env env, void *runner, void *hint) {
  (void)env, (void)hint;
  release_runner(runner);
}

// Makes a function that keeps the runner alive.
static bool bind(napi_env env, Runner *runner, napi_callback callback, napi_value *function) {
  bool is_bound =
      napi_create_function(env, "run", NAPI_AUTO_LENGTH, callback, runner, function) == napi_ok &&
      napi_add_finalizer(env, *function, runner, free_runner, NULL, NULL) == napi_ok;
  runner->users += is_bound;
  return is_bound;
}

static napi_value compile(napi_env env, napi_callback_info info) {
  napi_value argument, function;
  size_t count = 1, length;
  const InstructionSet *set;
  void *words;
  if (napi_get_cb_info(env, info, &count, &argument, NULL, (void **)&set) != napi_ok ||
      !read_array(env, argument, napi_uint32_array, &words, &length) || length == 0) {
    return NULL;
  }
  // The copy is what gets checked, since another thread may be changing the original.
  size_t bytes = length * sizeof(uint32_t);
  Runner *runner = malloc(sizeof *runner + bytes);
  if (!runner) return NULL;
  *runner = (Runner){*set, memcpy(runner + 1, words, bytes), 1};
  napi_property_descriptor later = {.utf8name = "later"};
  bool is_made = is_program(runner->program, bytes) && bind(env, runner, run, &function) &&
                 bind(env, runner, run_later, &later.value) &&
                 napi_define_properties(env, function, 1, &later) == napi_ok;
  release_runner(runner);
  return is_made ? function : NULL;
}

static napi_value checksum(napi_env env, napi_callback_info info) {
  napi_value arguments[2];
  size_t count = 2, length, previous;
  const InstructionSet *set;
  void *data;
  if (napi_get_cb_info(env, info, &count, arguments, NULL, (void **)&set) != napi_ok ||
      !read_array(env, arguments[0], napi_uint8_array, &data, &length) ||
      !read_integer(env, arguments[1], UINT32_MAX, &previous)) {
    return NULL;
  }
  return number_of(env, ~set->update_crc(~(uint32_t)previous, data, length));
}

static napi_value checksum_blocks(napi_env env, napi_callback_info info) {
  napi_value arguments[4];
  size_t count = 4, left, block_bytes, room, at;
  const InstructionSet *set;
  const uint8_t *data;
  uint32_t *into;
  if (napi_get_cb_info(env, info, &count, arguments, NULL, (void **)&set) != napi_ok ||
      !read_array(env, arguments[0], napi_uint8_array, (void **)&data, &left) ||
      !read_integer(env, arguments[1], max_safe_integer, &block_bytes) || block_bytes == 0 ||
      !read_array(env, arguments[2], napi_uint32_array, (void **)&into, &room) ||
      !read_integer(env, arguments[3], room, &at) ||
      left / block_bytes + (left % block_bytes > 0) > room - at) {
    return NULL;
  }
  for (size_t bytes; left > 0; data += bytes, left -= bytes) {
    bytes = left < block_bytes ? left : block_bytes;
    into[at++] = ~set->update_crc(~0u, data, bytes);
  }
  return number_of(env, 1);
}

static napi_value bytes_to_line(napi_env env, napi_callback_info info) {
  napi_value argument;
  size_t count = 1, length;
  void *data;
  if (napi_get_cb_info(env, info, &count, &argument, NULL, NULL) != napi_ok ||
      !read_array(env, argument, napi_uint8_array, &data, &length)) {
    return NULL;
  }
  return number_of(env, -(uintptr_t)data % LINE_BYTES);
}

static InstructionSet sets[MAX_INSTRUCTION_SETS];
static size_t set_count;

// Runs once, however many threads load the addon.
__attribute__((constructor)) static void find_instruction_sets(void) {
  set_count = list_instruction_sets(sets);
}

static bool put_function(napi_env env, napi_value object, const char *name, napi_callback callback,
                         void *data) {
  napi_value value;
  return napi_create_function(env, name, NAPI_AUTO_LENGTH, callback, data, &value) == napi_ok &&
         napi_set_named_property(env, object, name, value) == napi_ok;
}

static bool put_text(napi_env env, napi_value object, const char *name, const char *text) {
  napi_value value;
  return napi_create_string_utf8(env, text, NAPI_AUTO_LENGTH, &value) == napi_ok &&
         napi_set_named_property(env, object, name, value) == napi_ok;
}

NAPI_MODULE_INIT() {
  napi_value list, entry;
  bool is_made = napi_create_array(env, &list) == napi_ok;
  for (uint32_t i = 0; is_made && i < set_count; i++) {
    is_made = napi_create_object(env, &entry) == napi_ok &&
              put_text(env, entry, "name", sets[i].name) &&
              put_function(env, entry, "compile", compile, &sets[i]) &&
              put_function(env, entry, "checksum", checksum, &sets[i]) &&
              put_function(env, entry, "checksums", checksum_blocks, &sets[i]) &&
              napi_set_element(env, list, i, entry) == napi_ok;
  }
  // The ABI number comes last, so that the loader refuses an addon that is only half made.
  is_made = is_made && napi_set_named_property(env, exports, "instructionSets", list) == napi_ok &&
            put_function(env, exports, "bytesToLine", bytes_to_line, NULL) &&
            put_text(env, exports, "sourcesHash", SOURCES_HASH) &&
            napi_set_named_property(env, exports, "abi", number_of(env, ABI)) == napi_ok;
  return is_made ? exports : NULL;
}
