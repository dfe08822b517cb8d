// CRC-32C for a CPU with VPCLMULQDQ and AVX2.
#include "kernel.h"
#ifdef __x86_64__
#include <immintrin.h>

#define UPDATE_CRC crc_fold256
#define FEATURES TARGET("avx2,pclmul,vpclmulqdq")
typedef __m256i Vector;

FEATURES INLINE Vector carry(Vector value, const uint64_t factors[2]) {
  Vector both = _mm256_broadcastsi128_si256(_mm_loadu_si128((const __m128i *)factors));
  return _mm256_clmulepi64_epi128(value, both, 0x00) ^ _mm256_clmulepi64_epi128(value, both, 0x11);
}

#include "crc-template.h"
#endif
