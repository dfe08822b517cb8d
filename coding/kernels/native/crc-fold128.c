// CRC-32C for a CPU with PCLMULQDQ.
#include "kernel.h"
#ifdef __x86_64__
#include <immintrin.h>

#define UPDATE_CRC crc_fold128
#define FEATURES TARGET("sse4.2,pclmul")
typedef __m128i Vector;

FEATURES INLINE Vector carry(Vector value, const uint64_t factors[2]) {
  Vector both = _mm_loadu_si128((const __m128i *)factors);
  return _mm_clmulepi64_si128(value, both, 0x00) ^ _mm_clmulepi64_si128(value, both, 0x11);
}

#include "crc-template.h"
#endif
