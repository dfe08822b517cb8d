// The body of a `RunPasses`, for any width of vector. The file that includes it defines:
//
//   RUN_PASSES, FEATURES   the name of the function, and the attribute that it is compiled with
//   Vector                 a vector of bytes, of the compiler's generic kind
//   PRODUCTS_AHEAD         how many bytes ahead to prefetch while multiplying, or 0 not to
//   add_product(s, v, c)   s + v * c in the field
//   run_narrow             a `RunPasses` for less than one vector
//
// and, where the instructions exist:
//
//   STREAM(to, v), FENCE() a store that goes past the cache, and the wait for all of them
//   RUN_QUICKLY(p, s, n)   a quicker way for some passes, which says whether it did this one

#ifndef STREAM
#define STREAM(to, vector) (*(to) = (vector))
#define FENCE()
#endif

enum { MAX_WIDTH = 8, XOR_AHEAD = sizeof(Vector) == 64 ? 256 : 512 };
enum {
  GROUP_TERMS = 12,       // memory is slow to serve more sources at once, so they go in groups,
  CHUNK_BYTES = 32 << 10, // which take turns on this much of the targets
  LARGE_BYTES = 24 << 20, // a pass over this much pushes its own targets out of the cache
};

// Some terms of a pass, and what becomes of their sums.
typedef struct {
  const Term *first, *end;
  bool adds;    // to what the targets hold
  bool streams; // past the cache, which saves reading the targets first
} Group;

typedef struct __attribute__((packed, may_alias)) {
  Vector vector;
} Unaligned;

// A prefetch never faults, so it may point past the end of a buffer.
FEATURES INLINE void prefetch(const void *block, int width, int ahead) {
  UNROLLED for (size_t at = 0; at < width * sizeof(Vector); at += LINE_BYTES) {
    if (ahead) __builtin_prefetch((const void *)((uintptr_t)block + ahead + at));
  }
}

// Works out `width` vectors of each target. The last four arguments are constants wherever this
// is inlined, so all loops but the one over terms unroll, and the sums live in registers.
FEATURES INLINE void run_block(const Pass *pass, Group group, uint8_t *const *slots, size_t at,
                               int targets, int xors, int width, int ahead) {
  Vector sums[MAX_TARGETS][MAX_WIDTH];
  UNROLLED for (int t = 0; t < targets; t++) {
    const Unaligned *target = (const Unaligned *)(slots[pass->targets[t]] + at);
    UNROLLED for (int v = 0; v < width; v++) {
      sums[t][v] = group.adds ? target[v].vector : (Vector){0};
    }
  }
  for (const Term *term = group.first; term < group.end; term++) {
    const uint8_t *source = slots[term->slot] + at;
    prefetch(source, width, ahead);
    Vector values[MAX_WIDTH];
    UNROLLED for (int v = 0; v < width; v++) values[v] = ((const Unaligned *)source)[v].vector;
    if (xors && (targets == 1 || term->coefficients[0])) {
      UNROLLED for (int v = 0; v < width; v++) sums[0][v] ^= values[v];
    }
    UNROLLED for (int t = xors; t < targets; t++) {
      UNROLLED for (int v = 0; v < width; v++) {
        sums[t][v] = add_product(sums[t][v], values[v], term->coefficients[t]);
      }
    }
  }
  UNROLLED for (int t = 0; t < targets; t++) {
    Unaligned *target = (Unaligned *)(slots[pass->targets[t]] + at);
    if (group.streams) {
      UNROLLED for (int v = 0; v < width; v++) STREAM((Vector *)(uintptr_t)target + v, sums[t][v]);
    } else {
      prefetch(target, width, ahead);
      UNROLLED for (int v = 0; v < width; v++) target[v].vector = sums[t][v];
    }
  }
}

// Whether the pass is bound by memory, and so goes in groups or stores past the cache.
static bool is_long(const Pass *pass, uint8_t *const *slots, size_t bytes) {
  if (bytes < 2 * CHUNK_BYTES || pass->term_count == 0) return false;
  if (pass->term_count > GROUP_TERMS) return true;
  if (bytes < LARGE_BYTES / (pass->term_count + pass->target_count)) return false;
  for (uint32_t t = 0; t < pass->target_count; t++) {
    if ((uintptr_t)slots[pass->targets[t]] % LINE_BYTES) return false;
  }
  return true;
}

FEATURES INLINE void run_pass(const Pass *pass, uint8_t *const *slots, size_t bytes, int targets,
                              int xors, int ahead) {
  // AVX-512 has 32 registers. With 16, there is room for eight sums beside what a product needs.
  const int most = sizeof(Vector) == 64 ? 4 : targets == xors ? 8 : targets <= 2 ? 4 : 2;
  // Memory keeps up best when the prefetches run at least two blocks ahead.
  const int width = ahead && ahead < 2 * most * (int)sizeof(Vector) ? most / 2 : most;
  const size_t block_bytes = width * sizeof(Vector), last = bytes - sizeof(Vector);
  const Group all = {pass->terms, pass->terms + pass->term_count, false, false};
  size_t at = 0;
  if (is_long(pass, slots, bytes)) {
    const size_t groups = (pass->term_count + GROUP_TERMS - 1) / GROUP_TERMS;
    for (; at + CHUNK_BYTES <= bytes; at += CHUNK_BYTES) {
      const Term *first = all.first;
      for (size_t left = groups; left > 0; left--) {
        const Group group = {first, first + (all.end - first) / left, left < groups, groups == 1};
        for (size_t block = at; block < at + CHUNK_BYTES; block += block_bytes) {
          run_block(pass, group, slots, block, targets, xors, width, ahead);
        }
        first = group.end;
      }
    }
    FENCE();
  }
  for (; at + block_bytes <= bytes; at += block_bytes) {
    run_block(pass, all, slots, at, targets, xors, width, ahead);
  }
  // Array codes have many small cells, whose ends are much of the work.
  for (; targets == xors && at + 2 * sizeof(Vector) <= bytes; at += 2 * sizeof(Vector)) {
    run_block(pass, all, slots, at, targets, xors, 2, ahead);
  }
  // The last vector may overlap the one before. No target is a source, so that does no harm.
  for (; at < bytes; at += sizeof(Vector)) {
    run_block(pass, all, slots, at < last ? at : last, targets, xors, 1, 0);
  }
}

FEATURES void RUN_PASSES(const Pass *pass, size_t count, uint8_t *const *slots, size_t bytes) {
  if (bytes < sizeof(Vector)) {
    run_narrow(pass, count, slots, bytes);
    return;
  }
  for (; count > 0; count--, pass = pass_after(pass)) {
#ifdef RUN_QUICKLY
    if (!is_long(pass, slots, bytes) && RUN_QUICKLY(pass, slots, bytes)) continue;
#endif
    switch (10 * pass->target_count + pass->xor_count) {
      case 10: run_pass(pass, slots, bytes, 1, 0, PRODUCTS_AHEAD); break;
      case 11:
        if (pass->prefetches) run_pass(pass, slots, bytes, 1, 1, XOR_AHEAD);
        else run_pass(pass, slots, bytes, 1, 1, 0);
        break;
      case 20: run_pass(pass, slots, bytes, 2, 0, PRODUCTS_AHEAD); break;
      case 21: run_pass(pass, slots, bytes, 2, 1, PRODUCTS_AHEAD); break;
      case 30: run_pass(pass, slots, bytes, 3, 0, PRODUCTS_AHEAD); break;
      case 31: run_pass(pass, slots, bytes, 3, 1, PRODUCTS_AHEAD); break;
      case 40: run_pass(pass, slots, bytes, 4, 0, PRODUCTS_AHEAD); break;
      case 41: run_pass(pass, slots, bytes, 4, 1, PRODUCTS_AHEAD); break;
    }
  }
}
