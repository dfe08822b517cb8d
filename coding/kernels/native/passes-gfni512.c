// Multiplies 64 bytes in one instruction, since a product is a linear map of a byte's bits.
#include "kernel.h"
#ifdef __x86_64__
#include <immintrin.h>

#define RUN_PASSES passes_gfni512
#define FEATURES TARGET("avx512f,avx512bw,gfni")
#define PRODUCTS_AHEAD 256
#define run_narrow passes_gfni256
typedef __m512i Vector;

FEATURES INLINE Vector add_product(Vector sum, Vector value, uint8_t coefficient) {
  Vector matrix = _mm512_set1_epi64((long long)bit_matrices[coefficient]);
  KEEP_IN_REGISTER(matrix);
  return sum ^ _mm512_gf2p8affine_epi64_epi8(value, matrix, 0);
}

#include "passes-template.h"
#endif
