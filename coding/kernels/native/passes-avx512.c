// Multiplies 64 bytes at a time by looking up both halves of each (Plank et al., 2013).
#include "kernel.h"
#ifdef __x86_64__
#include <immintrin.h>

#define RUN_PASSES passes_avx512
#define FEATURES TARGET("avx512f,avx512bw")
#define PRODUCTS_AHEAD 512
#define run_narrow passes_avx2
typedef __m512i Vector;

FEATURES INLINE Vector look_up(const uint8_t table[16], Vector nibbles) {
  Vector entries = _mm512_broadcast_i32x4(_mm_loadu_si128((const __m128i *)table));
  return _mm512_shuffle_epi8(entries, nibbles & _mm512_set1_epi8(0x0f));
}

FEATURES INLINE Vector add_product(Vector sum, Vector value, uint8_t coefficient) {
  enum { XOR_OF_THREE = 0x96 };
  Vector low = look_up(nibble_products[coefficient][0], value);
  Vector high = look_up(nibble_products[coefficient][1], _mm512_srli_epi16(value, 4));
  return _mm512_ternarylogic_epi64(sum, low, high, XOR_OF_THREE);
}

#include "passes-template.h"
#endif
