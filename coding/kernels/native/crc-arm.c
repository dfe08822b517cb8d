// CRC-32C for a 64-bit ARM with the CRC extension.
#include "kernel.h"
#ifdef __aarch64__

// Compilers differ in how they declare the intrinsics without a global flag, but not in assembly.
uint32_t crc_arm(uint32_t state, const uint8_t *data, size_t bytes) {
  size_t at = 0;
  for (uint64_t word; at + 8 <= bytes; at += 8) {
    memcpy(&word, data + at, 8);
    __asm__(".arch_extension crc\n crc32cx %w0, %w0, %x1" : "+r"(state) : "r"(word));
  }
  return crc_table(state, data + at, bytes - at);
}
#endif
