// Multiplies 64 bytes in one instruction, since a product is a linear map of a byte's bits.
#include "kernel.h"
#ifdef __x86_64__
#include <immintrin.h>

#define RUN_PASSES passes_gfni512
#define FEATURES TARGET("avx512f,avx512bw,gfni")
#define PRODUCTS_AHEAD 256
#define RUN_QUICKLY run_quickly
#define STREAM(to, vector) _mm512_stream_si512(to, vector)
#define FENCE() _mm_sfence()
#define run_narrow passes_gfni256
typedef __m512i Vector;

FEATURES INLINE Vector spread(uint64_t bits) {
  Vector matrix = _mm512_set1_epi64((long long)bits);
  KEEP_IN_REGISTER(matrix);
  return matrix;
}

FEATURES INLINE Vector multiply(Vector value, Vector matrix) {
  return _mm512_gf2p8affine_epi64_epi8(value, matrix, 0);
}

FEATURES INLINE Vector add_product(Vector sum, Vector value, uint8_t coefficient) {
  return sum ^ multiply(value, spread(bit_matrices[coefficient]));
}

enum { SMALL_TERMS = 8, SMALL_TARGETS = 3 };
enum { PAIRED_TERMS = 32, XOR_OF_3 = 0x96, BLOCK_BYTES = 2 * sizeof(Vector) };

INLINE void fetch_ahead(const uint8_t *line) {
  __builtin_prefetch((const void *)((uintptr_t)line + PRODUCTS_AHEAD));
}

// `terms` and `targets` are constants wherever this is inlined, so every matrix and pointer stays
// in a register, and the loop loads nothing but data.
FEATURES INLINE bool run_held(const Pass *pass, uint8_t *const *slots, size_t bytes, int terms,
                              int targets) {
  Vector matrices[SMALL_TERMS][SMALL_TARGETS];
  uint8_t *from[SMALL_TERMS], *to[SMALL_TARGETS];
  UNROLLED for (int i = 0; i < terms; i++) {
    from[i] = slots[pass->terms[i].slot];
    UNROLLED for (int t = 0; t < targets; t++) {
      matrices[i][t] = spread(bit_matrices[pass->terms[i].coefficients[t]]);
    }
  }
  UNROLLED for (int t = 0; t < targets; t++) to[t] = slots[pass->targets[t]];
  for (size_t next = 0, last = bytes - sizeof(Vector); next < bytes; next += sizeof(Vector)) {
    const size_t at = next < last ? next : last; // the last vector may overlap the one before
    Vector value, sums[SMALL_TARGETS] = {0};
    UNROLLED for (int i = 0; i < terms; i++) {
      fetch_ahead(from[i] + at);
      memcpy(&value, from[i] + at, sizeof value);
      UNROLLED for (int t = 0; t < targets; t++) {
        sums[t] ^= multiply(value, matrices[i][t]);
      }
    }
    UNROLLED for (int t = 0; t < targets; t++) {
      fetch_ahead(to[t] + at);
      memcpy(to[t] + at, &sums[t], sizeof value);
    }
  }
  return true;
}

// Looks up each source and matrix once, and adds two products with one instruction. Fewer
// instructions matter most where another thread shares the core.
FEATURES INLINE bool run_paired(const Pass *pass, uint8_t *const *slots, size_t bytes, int targets) {
  struct Source {
    const uint8_t *from;
    uint64_t matrices[MAX_TARGETS];
  } sources[PAIRED_TERMS], *end = sources;
  // An odd number of terms is made even with the first one times zero.
  for (uint32_t i = 0; i < pass->term_count || i % 2; i++, end++) {
    const Term term = i < pass->term_count ? pass->terms[i] : (Term){.slot = pass->terms[0].slot};
    end->from = slots[term.slot];
    for (int t = 0; t < targets; t++) end->matrices[t] = bit_matrices[term.coefficients[t]];
  }
  uint8_t *to[MAX_TARGETS];
  UNROLLED for (int t = 0; t < targets; t++) to[t] = slots[pass->targets[t]];
  for (size_t next = 0, last = bytes - BLOCK_BYTES; next < bytes; next += BLOCK_BYTES) {
    const size_t at = next < last ? next : last;
    Vector sums[MAX_TARGETS][2] = {0}, a[2], b[2];
    for (const struct Source *pair = sources; pair < end; pair += 2) {
      UNROLLED for (int v = 0; v < 2; v++) {
        fetch_ahead(pair[0].from + at + v * sizeof(Vector));
        fetch_ahead(pair[1].from + at + v * sizeof(Vector));
        memcpy(&a[v], pair[0].from + at + v * sizeof(Vector), sizeof(Vector));
        memcpy(&b[v], pair[1].from + at + v * sizeof(Vector), sizeof(Vector));
      }
      UNROLLED for (int t = 0; t < targets; t++) {
        const Vector x = spread(pair[0].matrices[t]), y = spread(pair[1].matrices[t]);
        UNROLLED for (int v = 0; v < 2; v++) {
          sums[t][v] =
              _mm512_ternarylogic_epi64(sums[t][v], multiply(a[v], x), multiply(b[v], y), XOR_OF_3);
        }
      }
    }
    UNROLLED for (int t = 0; t < targets; t++) {
      UNROLLED for (int v = 0; v < 2; v++) {
        fetch_ahead(to[t] + at + v * sizeof(Vector));
        memcpy(to[t] + at + v * sizeof(Vector), &sums[t][v], sizeof(Vector));
      }
    }
  }
  return true;
}

FEATURES static bool run_quickly(const Pass *pass, uint8_t *const *slots, size_t bytes) {
  const uint32_t targets = pass->target_count;
  if (pass->xor_count || targets < 2 || pass->term_count > PAIRED_TERMS || bytes < BLOCK_BYTES) {
    return false;
  }
  if (targets > SMALL_TARGETS) return run_paired(pass, slots, bytes, 4);
#define SHAPES(terms) \
  case terms: \
    return targets == 2 ? run_held(pass, slots, bytes, terms, 2) \
                        : run_held(pass, slots, bytes, terms, 3);
  switch (pass->term_count) {
    SHAPES(2) SHAPES(3) SHAPES(4) SHAPES(5) SHAPES(6) SHAPES(7) SHAPES(8)
  }
  return targets == 2 ? run_paired(pass, slots, bytes, 2) : run_paired(pass, slots, bytes, 3);
}

#include "passes-template.h"
#endif
