// Multiplies 64 bytes in one instruction, since a product is a linear map of a byte's bits.
#include "kernel.h"
#ifdef __x86_64__
#include <immintrin.h>

#define RUN_PASSES passes_gfni512
#define FEATURES TARGET("avx512f,avx512bw,gfni")
#define PRODUCTS_AHEAD 256
#define RUN_SMALL run_small
#define ADDS_PAIRS
#define STREAM(to, vector) _mm512_stream_si512(to, vector)
#define FENCE() _mm_sfence()
#define run_narrow passes_gfni256
typedef __m512i Vector;

FEATURES INLINE Vector matrix_of(uint8_t coefficient) {
  Vector matrix = _mm512_set1_epi64((long long)bit_matrices[coefficient]);
  KEEP_IN_REGISTER(matrix);
  return matrix;
}

FEATURES INLINE Vector add_product(Vector sum, Vector value, uint8_t coefficient) {
  return sum ^ _mm512_gf2p8affine_epi64_epi8(value, matrix_of(coefficient), 0);
}

enum { SMALL_TERMS = 8, SMALL_TARGETS = 3 };

// `terms` and `targets` are constants wherever this is inlined, so every matrix and pointer stays
// in a register, and the loop loads nothing but data.
FEATURES INLINE bool run_held(const Pass *pass, uint8_t *const *slots, size_t bytes, int terms,
                              int targets) {
  Vector matrices[SMALL_TERMS][SMALL_TARGETS];
  uint8_t *from[SMALL_TERMS], *to[SMALL_TARGETS];
  UNROLLED for (int i = 0; i < terms; i++) {
    from[i] = slots[pass->terms[i].slot];
    UNROLLED for (int t = 0; t < targets; t++) {
      matrices[i][t] = matrix_of(pass->terms[i].coefficients[t]);
    }
  }
  UNROLLED for (int t = 0; t < targets; t++) to[t] = slots[pass->targets[t]];
  for (size_t next = 0, last = bytes - sizeof(Vector); next < bytes; next += sizeof(Vector)) {
    const size_t at = next < last ? next : last; // the last vector may overlap the one before
    Vector value, sums[SMALL_TARGETS] = {0};
    UNROLLED for (int i = 0; i < terms; i++) {
      __builtin_prefetch((const void *)((uintptr_t)from[i] + at + PRODUCTS_AHEAD));
      memcpy(&value, from[i] + at, sizeof value);
      UNROLLED for (int t = 0; t < targets; t++) {
        sums[t] ^= _mm512_gf2p8affine_epi64_epi8(value, matrices[i][t], 0);
      }
    }
    UNROLLED for (int t = 0; t < targets; t++) {
      __builtin_prefetch((const void *)((uintptr_t)to[t] + at + PRODUCTS_AHEAD));
      memcpy(to[t] + at, &sums[t], sizeof value);
    }
  }
  return true;
}

FEATURES static bool run_small(const Pass *pass, uint8_t *const *slots, size_t bytes) {
  if (pass->xor_count || pass->target_count < 2 || pass->target_count > SMALL_TARGETS) return false;
#define SHAPES(terms) \
  case terms: \
    return pass->target_count == 2 ? run_held(pass, slots, bytes, terms, 2) \
                                   : run_held(pass, slots, bytes, terms, 3);
  switch (pass->term_count) {
    SHAPES(2) SHAPES(3) SHAPES(4) SHAPES(5) SHAPES(6) SHAPES(7) SHAPES(8)
  }
  return false;
}

#include "passes-template.h"
#endif
