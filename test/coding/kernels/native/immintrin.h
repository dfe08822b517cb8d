// Stands in for the compiler's header, so that any x86-64 CPU can run every path of the addon.
// Each function is the instruction's definition in plain C.
#pragma once
#include <stdint.h>
#include <string.h>

#define TARGET(features)
#define CPU_HAS(feature) 1
#define KEEP_IN_REGISTER(vector)
// Inlining every shape of pass would take most of the time to compile, and change no result.
#define always_inline

typedef long long __m128i __attribute__((vector_size(16)));
typedef long long __m256i __attribute__((vector_size(32)));
typedef long long __m512i __attribute__((vector_size(64)));

#define BYTES(vector) ((uint8_t *)&(vector))
// Defines a function whose result has `value` as byte i.
#define BYTEWISE(Vector, signature, value) \
  static inline Vector signature { \
    Vector result; \
    for (unsigned i = 0; i < sizeof result; i++) BYTES(result)[i] = (uint8_t)(value); \
    return result; \
  }

static inline uint8_t affine_byte(const uint8_t matrix[8], uint8_t byte) {
  uint8_t result = 0;
  for (int bit = 0; bit < 8; bit++) result |= __builtin_parity(matrix[7 - bit] & byte) << bit;
  return result;
}

#define CARRYLESS(Vector, name) \
  static inline Vector name(Vector a, Vector b, int halves) { \
    for (unsigned i = 0; i < sizeof a / 8; i += 2) { \
      unsigned __int128 x = (uint64_t)a[i + (halves & 1)], product = 0; \
      for (uint64_t y = b[i + (halves >> 4)]; y; y &= y - 1) product ^= x << __builtin_ctzll(y); \
      a[i] = product, a[i + 1] = product >> 64; \
    } \
    return a; \
  }

#define WIDE(Vector, prefix, broadcast, set1_epi64) \
  BYTEWISE(Vector, prefix##_##broadcast(__m128i a), BYTES(a)[i % 16]) \
  BYTEWISE(Vector, prefix##_##set1_epi64(long long a), BYTES(a)[i % 8]) \
  BYTEWISE(Vector, prefix##_set1_epi8(char a), a) \
  BYTEWISE(Vector, prefix##_shuffle_epi8(Vector a, Vector b), \
           BYTES(b)[i] & 0x80 ? 0 : BYTES(a)[(i & ~15) + (BYTES(b)[i] & 15)]) \
  BYTEWISE(Vector, prefix##_srli_epi16(Vector a, int bits), \
           (BYTES(a)[i & ~1] | BYTES(a)[i | 1] << 8) >> bits >> 8 * (i & 1)) \
  BYTEWISE(Vector, prefix##_gf2p8affine_epi64_epi8(Vector x, Vector matrix, int b), \
           affine_byte(BYTES(matrix) + (i & ~7), BYTES(x)[i]) ^ b) \
  CARRYLESS(Vector, prefix##_clmulepi64_epi128)

WIDE(__m256i, _mm256, broadcastsi128_si256, set1_epi64x)
WIDE(__m512i, _mm512, broadcast_i32x4, set1_epi64)
CARRYLESS(__m128i, _mm_clmulepi64_si128)
BYTEWISE(__m128i, _mm_loadu_si128(const void *address), ((const uint8_t *)address)[i])

static inline void _mm512_stream_si512(__m512i *to, __m512i value) { *to = value; }
static inline void _mm_sfence(void) {}

static inline __m512i _mm512_ternarylogic_epi64(__m512i a, __m512i b, __m512i c, int table) {
  __m512i result = {0};
  for (int i = 0; i < 8; i++) {
    if (table >> i & 1) result |= (i & 4 ? a : ~a) & (i & 2 ? b : ~b) & (i & 1 ? c : ~c);
  }
  return result;
}

static inline uint32_t _mm_crc32_u8(uint32_t state, uint8_t byte) {
  state ^= byte;
  for (int bit = 0; bit < 8; bit++) state = state >> 1 ^ (0x82f63b78 & -(state & 1));
  return state;
}

static inline uint64_t _mm_crc32_u64(uint64_t state, uint64_t word) {
  for (int i = 0; i < 8; i++) state = _mm_crc32_u8(state, word >> 8 * i);
  return state;
}
