// Checks a program, and runs it tile by tile so that what one pass loads is in cache for the next.
#include <stdlib.h>

#include "kernel.h"

enum {
  CACHE_BYTES = 256 << 10,  // for one tile of every slot: half of a small level 2 cache
  STREAM_BYTES = 12 << 10,  // memory is slow to give shorter runs, which outweighs the cache
  LONG_BYTES = 96 << 10,    // and quickest to give runs this long,
  OUTER_BYTES = 8 << 20,    // if one of every slot fits in this much of a level 3 cache
  SCRATCH_BYTES = 16 << 20, // for one tile of every temporary
  BLOCK_BYTES = 256,        // the most that any instruction set takes of a slot at once
};

static const Pass *first_pass(const Program *program) {
  return (const Pass *)(program->stored + program->stored_count);
}

static bool is_pass(const Pass *pass, size_t bytes, uint32_t slot_count) {
  if (bytes < sizeof *pass || pass->term_count > (bytes - sizeof *pass) / sizeof(Term) ||
      pass->target_count < 1 || pass->target_count > MAX_TARGETS || pass->xor_count > 1) {
    return false;
  }
  for (uint32_t i = 0; i < pass->target_count; i++) {
    if (pass->targets[i] >= slot_count) return false;
  }
  for (uint32_t i = 0; i < pass->term_count; i++) {
    if (pass->terms[i].slot >= slot_count) return false;
  }
  return true;
}

bool is_program(const Program *program, size_t bytes) {
  if (bytes < sizeof *program || program->cells > MAX_CELLS || program->slot_count > MAX_CELLS ||
      program->stored_count > program->slot_count ||
      program->stored_count > (bytes - sizeof *program) / sizeof(uint32_t)) {
    return false;
  }
  for (uint32_t i = 0; i < program->stored_count; i++) {
    if (program->stored[i] >= program->cells) return false;
    if (i > 0 && program->stored[i] <= program->stored[i - 1]) return false;
  }
  const char *end = (const char *)program + bytes;
  const Pass *pass = first_pass(program);
  for (uint32_t i = 0; i < program->pass_count; i++, pass = pass_after(pass)) {
    if (!is_pass(pass, (size_t)(end - (const char *)pass), program->slot_count)) return false;
  }
  return (const char *)pass == end;
}

static size_t tile_bytes_of(const Program *program, size_t cell_bytes, bool has_checksums) {
  bool is_read_once = program->pass_count == 1 && program->slot_count == program->stored_count;
  if (is_read_once && !has_checksums) return cell_bytes;
  size_t tile_bytes = CACHE_BYTES / program->slot_count;
  size_t most_bytes = SCRATCH_BYTES / (program->slot_count - program->stored_count + 1);
  // Longer temporaries would be fresh pages at each call, and checksums want the nearer cache.
  if (tile_bytes < STREAM_BYTES && !has_checksums && program->slot_count == program->stored_count) {
    tile_bytes = OUTER_BYTES / program->slot_count;
    if (tile_bytes > LONG_BYTES) tile_bytes = LONG_BYTES;
  }
  if (tile_bytes < STREAM_BYTES) tile_bytes = STREAM_BYTES;
  if (tile_bytes > most_bytes) tile_bytes = most_bytes;
  tile_bytes = (tile_bytes + BLOCK_BYTES - 1) / BLOCK_BYTES * BLOCK_BYTES;
  return tile_bytes < cell_bytes ? tile_bytes : cell_bytes;
}

static void run_stripe(const Program *program, const InstructionSet *set, uint8_t **slots,
                       size_t cell_bytes, size_t tile_bytes, uint32_t *checksums) {
  const uint32_t stored_count = program->stored_count;
  for (uint32_t i = 0; checksums && i < stored_count; i++) checksums[program->stored[i]] = 0;
  for (size_t left = cell_bytes; left > 0;) {
    size_t bytes = left < tile_bytes ? left : tile_bytes;
    set->run_passes(first_pass(program), program->pass_count, slots, bytes);
    for (uint32_t i = 0; checksums && i < stored_count; i++) {
      uint32_t *checksum = &checksums[program->stored[i]];
      *checksum = ~set->update_crc(~*checksum, slots[i], bytes);
    }
    for (uint32_t i = 0; i < stored_count; i++) slots[i] += bytes;
    left -= bytes;
  }
}

bool run_program(const Program *program, const InstructionSet *set, uint8_t **slots,
                 Geometry geometry, uint32_t *checksums) {
  const uint32_t stored_count = program->stored_count;
  if (stored_count == 0 || (geometry.cell_bytes == 0 && !checksums)) return true;
  if (geometry.cells_per_buffer == 1 && !checksums) {
    // The stripes of each cell adjoin, and no sum cares where one ends.
    geometry = (Geometry){geometry.cell_bytes * geometry.stripes, 1, 1};
  }
  size_t tile_bytes = tile_bytes_of(program, geometry.cell_bytes, checksums != NULL);
  uint8_t *scratch = NULL;
  if (program->slot_count > stored_count) {
    // An odd number of lines apart, temporaries spread over all the sets of a cache.
    size_t stride = ((tile_bytes + LINE_BYTES - 1) / LINE_BYTES | 1) * LINE_BYTES;
    scratch = aligned_alloc(LINE_BYTES, (program->slot_count - stored_count) * stride);
    if (!scratch) return false;
    for (uint32_t i = stored_count; i < program->slot_count; i++) {
      slots[i] = scratch + (i - stored_count) * stride;
    }
  }
  size_t gap_bytes = (geometry.cells_per_buffer - 1) * geometry.cell_bytes;
  for (size_t stripe = 0; stripe < geometry.stripes; stripe++) {
    for (uint32_t i = 0; stripe > 0 && i < stored_count; i++) slots[i] += gap_bytes;
    run_stripe(program, set, slots, geometry.cell_bytes, tile_bytes,
               checksums ? checksums + stripe * program->cells : NULL);
  }
  free(scratch);
  return true;
}
