// The constants of GF(2^8) and CRC-32C, worked out once as the library loads.
#include "kernel.h"

_Alignas(LINE_BYTES) uint8_t nibble_products[256][2][16];
_Alignas(LINE_BYTES) uint8_t bit_products[256][8][16];
uint64_t bit_matrices[256];
uint32_t crc_slices[8][256];
uint64_t crc_line_factors[2], crc_round_factors[2];

static void fill_products(unsigned coefficient) {
  unsigned product = coefficient;
  for (unsigned bit = 0; bit < 8; bit++) {
    memset(bit_products[coefficient][bit], (int)product, 16);
    uint8_t *half = nibble_products[coefficient][bit / 4];
    unsigned weight = 1u << bit % 4;
    for (unsigned lower = 0; lower < weight; lower++) half[weight + lower] = half[lower] ^ product;
    // Byte 7 - i of a matrix selects the bits of the input whose sum is bit i of the output.
    for (unsigned i = 0; i < 8; i++) {
      bit_matrices[coefficient] |= (uint64_t)(product >> i & 1) << (8 * (7 - i) + bit);
    }
    product = product << 1 ^ (product & 0x80 ? 0x11d : 0);
  }
}

// Multiplies by x^bits modulo the CRC's polynomial. The highest bit stands for x^0.
static uint32_t shift_crc(uint32_t state, unsigned bits) {
  while (bits--) state = state >> 1 ^ (state & 1 ? 0x82f63b78 : 0);
  return state;
}

// The factors that carry the two halves of 16 bytes forward by `bytes`. A carry-less product of
// reflected numbers with a 32-bit factor comes out multiplied by x^33, which these take back.
static void fill_factors(uint64_t factors[2], unsigned bytes) {
  factors[0] = shift_crc(0x80000000, 8 * bytes + 64 - 33);
  factors[1] = shift_crc(0x80000000, 8 * bytes - 33);
}

__attribute__((constructor)) static void fill_tables(void) {
  for (unsigned byte = 0; byte < 256; byte++) {
    fill_products(byte);
    uint32_t state = byte;
    for (unsigned zeros = 0; zeros < 8; zeros++) {
      crc_slices[zeros][byte] = state = shift_crc(state, 8);
    }
  }
  fill_factors(crc_line_factors, LINE_BYTES);
  fill_factors(crc_round_factors, 4 * LINE_BYTES);
}
