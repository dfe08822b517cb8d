// CRC-32C for a CPU with VPCLMULQDQ and AVX-512.
#include "kernel.h"
#ifdef __x86_64__
#include <immintrin.h>

#define UPDATE_CRC crc_fold512
#define FEATURES TARGET("avx512f,pclmul,vpclmulqdq")
typedef __m512i Vector;

FEATURES INLINE Vector carry(Vector value, const uint64_t factors[2]) {
  Vector both = _mm512_broadcast_i32x4(_mm_loadu_si128((const __m128i *)factors));
  return _mm512_clmulepi64_epi128(value, both, 0x00) ^ _mm512_clmulepi64_epi128(value, both, 0x11);
}

#include "crc-template.h"
#endif
