// Passes and CRC-32C for any CPU. The compiler maps the vectors to whatever it has.
#include "kernel.h"

#define RUN_PASSES passes_portable
#define FEATURES
#define PRODUCTS_AHEAD 0
typedef int8_t Vector __attribute__((vector_size(16)));

// With no portable way to look up a vector, this adds one product for each bit that is set.
INLINE Vector add_product(Vector sum, Vector value, uint8_t coefficient) {
  UNROLLED for (int bit = 0; bit < 8; bit++) {
    Vector products;
    memcpy(&products, bit_products[coefficient][bit], sizeof products);
    sum ^= ((value & (int8_t)(1 << bit)) == (int8_t)(1 << bit)) & products;
  }
  return sum;
}

static void run_narrow(const Pass *pass, size_t count, uint8_t *const *slots, size_t bytes) {
  for (; count > 0; count--, pass = pass_after(pass)) {
    for (uint32_t t = 0; t < pass->target_count; t++) {
      for (size_t at = 0; at < bytes; at++) {
        uint8_t sum = 0;
        for (const Term *term = pass->terms; term < pass->terms + pass->term_count; term++) {
          uint8_t value = slots[term->slot][at], coefficient = term->coefficients[t];
          sum ^= nibble_products[coefficient][0][value & 15];
          sum ^= nibble_products[coefficient][1][value >> 4];
        }
        slots[pass->targets[t]][at] = sum;
      }
    }
  }
}

#include "passes-template.h"

uint32_t crc_table(uint32_t state, const uint8_t *data, size_t bytes) {
  size_t at = 0;
  for (; at + 8 <= bytes; at += 8) {
    uint32_t next = 0;
    UNROLLED for (int i = 0; i < 8; i++) {
      next ^= crc_slices[7 - i][(uint8_t)(data[at + i] ^ (uint64_t)state >> 8 * i)];
    }
    state = next;
  }
  for (; at < bytes; at++) state = crc_slices[0][(uint8_t)(data[at] ^ state)] ^ state >> 8;
  return state;
}
