// Multiplies 16 bytes at a time by looking up both halves of each. Every 64-bit ARM has NEON.
#include "kernel.h"
#ifdef __aarch64__
#include <arm_neon.h>

#define RUN_PASSES passes_neon
#define FEATURES
#define PRODUCTS_AHEAD 0
#define run_narrow passes_portable
typedef uint8x16_t Vector;

INLINE Vector add_product(Vector sum, Vector value, uint8_t coefficient) {
  return sum ^ vqtbl1q_u8(vld1q_u8(nibble_products[coefficient][0]), value & vdupq_n_u8(0x0f)) ^
         vqtbl1q_u8(vld1q_u8(nibble_products[coefficient][1]), vshrq_n_u8(value, 4));
}

#include "passes-template.h"
#endif
