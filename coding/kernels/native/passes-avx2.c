// Multiplies 32 bytes at a time by looking up both halves of each (Plank et al., 2013).
#include "kernel.h"
#ifdef __x86_64__
#include <immintrin.h>

#define RUN_PASSES passes_avx2
#define FEATURES TARGET("avx2")
#define PRODUCTS_AHEAD 256
#define run_narrow passes_portable
typedef __m256i Vector;

FEATURES INLINE Vector look_up(const uint8_t table[16], Vector nibbles) {
  Vector entries = _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)table));
  return _mm256_shuffle_epi8(entries, nibbles & _mm256_set1_epi8(0x0f));
}

FEATURES INLINE Vector add_product(Vector sum, Vector value, uint8_t coefficient) {
  return sum ^ look_up(nibble_products[coefficient][0], value) ^
         look_up(nibble_products[coefficient][1], _mm256_srli_epi16(value, 4));
}

#include "passes-template.h"
#endif
