// The body of an `UpdateCrc` for x86-64. The file that includes it defines:
//
//   UPDATE_CRC, FEATURES   the name of the function, and the attribute that it is compiled with
//   Vector                 a vector of 16, 32 or 64 bytes
//   carry(v, factors)      each 16 bytes of v, carried forward by the distance of `factors`
//
// Carry-less multiplication turns 16 bytes into 16 others that have the same effect on the
// checksum from a later place, where they are added to the data (Gopal et al., 2009). Four vectors
// are carried along like this, each through every fourth line of 64 bytes.
//
// Where a vector is shorter than a line, the CRC32 instruction takes the start of the line, and
// its result is added to the vector that follows. The two instructions run on different units of
// the CPU, so their speeds add up.

enum { LANES = 4, ROUND_BYTES = LANES * LINE_BYTES };
enum { HEAD_BYTES = LINE_BYTES - sizeof(Vector), AHEAD_BYTES = HEAD_BYTES ? 2048 : 256 };

FEATURES INLINE uint64_t feed_words(uint64_t state, const uint8_t *data, size_t words) {
  UNROLLED for (size_t i = 0; i < words; i++) {
    uint64_t word;
    memcpy(&word, data + 8 * i, 8);
    state = _mm_crc32_u64(state, word);
  }
  return state;
}

// The vector that has the same effect at the end of a line as `state` and the whole line.
FEATURES INLINE Vector condense(uint32_t state, const uint8_t *line) {
  Vector end;
  memcpy(&end, line + HEAD_BYTES, sizeof end);
  return end ^ (Vector){(long long)feed_words(state, line, HEAD_BYTES / 8)};
}

FEATURES uint32_t UPDATE_CRC(uint32_t state, const uint8_t *data, size_t bytes) {
  size_t at = 0;
  if (bytes >= ROUND_BYTES) {
    Vector lanes[LANES];
    UNROLLED for (int i = 0; i < LANES; i++) {
      lanes[i] = condense(i == 0 ? state : 0, data + i * LINE_BYTES);
    }
    // GCC keeps the lanes in registers only if the inner loop advances nothing but its counter.
    for (at = ROUND_BYTES; at + ROUND_BYTES <= bytes; at += ROUND_BYTES) {
      UNROLLED for (int i = 0; i < LANES; i++) {
        const uint8_t *line = data + at + i * LINE_BYTES;
        __builtin_prefetch((const void *)((uintptr_t)line + AHEAD_BYTES));
        lanes[i] = carry(lanes[i], crc_round_factors) ^ condense(0, line);
      }
    }
    Vector sum = lanes[0];
    UNROLLED for (int i = 1; i < LANES; i++) sum = carry(sum, crc_line_factors) ^ lanes[i];
    for (; at + LINE_BYTES <= bytes; at += LINE_BYTES) {
      sum = carry(sum, crc_line_factors) ^ condense(0, data + at);
    }
    state = (uint32_t)feed_words(0, (const uint8_t *)&sum, sizeof sum / 8);
  }
  for (; at + 8 <= bytes; at += 8) state = (uint32_t)feed_words(state, data + at, 1);
  for (; at < bytes; at++) state = _mm_crc32_u8(state, data[at]);
  return state;
}
