// What the files of the addon share. Only those that include arguments.h know of JavaScript.
#pragma once
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

// Code for each instruction set is marked function by function, so one binary suits every CPU.
// The tests replace these macros to run the wide paths on emulated instructions.
#ifndef TARGET
#define TARGET(features) __attribute__((target(features)))
#define CPU_HAS(feature) __builtin_cpu_supports(feature)
// Some releases of Clang encode the address wrongly when they fold a broadcast into GF2P8AFFINEQB.
#define KEEP_IN_REGISTER(vector) __asm__("" : "+v"(vector))
#endif
#define INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 8")

enum { MAX_CELLS = 1 << 20, MAX_TARGETS = 4, LINE_BYTES = 64 };

// One source of a pass, and what each target multiplies it by.
typedef struct {
  uint32_t slot;
  uint8_t coefficients[MAX_TARGETS];
} Term;

// See pass.ts. The next pass follows the last term.
typedef struct {
  uint32_t term_count;
  uint32_t target_count;
  uint32_t xor_count;  // 1 if the coefficients of the first target are all 0 or 1, else 0
  uint32_t prefetches; // for a pass that only XORs: whether to ask for its bytes ahead of time
  uint32_t targets[MAX_TARGETS];
  Term terms[];
} Pass;

INLINE const Pass *pass_after(const Pass *pass) {
  return (const Pass *)(pass->terms + pass->term_count);
}

// Works out `count` passes over the first `bytes` bytes of each slot.
typedef void RunPasses(const Pass *pass, size_t count, uint8_t *const *slots, size_t bytes);
RunPasses passes_portable, passes_avx2, passes_avx512, passes_gfni256, passes_gfni512, passes_neon;

// Feeds bytes to the CRC-32C register, which holds the complement of the checksum.
typedef uint32_t UpdateCrc(uint32_t state, const uint8_t *data, size_t bytes);
UpdateCrc crc_table, crc_fold128, crc_fold256, crc_fold512, crc_arm;

typedef struct {
  const char *name;
  RunPasses *run_passes;
  UpdateCrc *update_crc;
} InstructionSet;

enum { MAX_INSTRUCTION_SETS = 6 };
// Lists those that this CPU has, best first, and returns their number.
size_t list_instruction_sets(InstructionSet sets[MAX_INSTRUCTION_SETS]);

// Slots below `stored_count` are the caller's cells, and the rest are temporaries.
typedef struct {
  uint32_t cells, stored_count, slot_count, pass_count;
  uint32_t stored[]; // the cell of each such slot, ascending; the passes follow
} Program;

typedef struct {
  size_t cell_bytes, cells_per_buffer, stripes;
} Geometry;

// Whether running these bytes as a program stays within them and within its slots.
bool is_program(const Program *program, size_t bytes);

// `slots` comes with the stored cells of the first stripe, and is used up. `checksums` may be
// NULL. Returns false, with nothing written, if there is no memory for the temporaries.
bool run_program(const Program *program, const InstructionSet *set, uint8_t **slots,
                 Geometry geometry, uint32_t *checksums);

// Multiplication by each element of the field, in the form that each instruction set needs.
extern uint8_t nibble_products[256][2][16]; // with each low and each high half of a byte
extern uint8_t bit_products[256][8][16];    // with each bit of a byte, 16 times over
extern uint64_t bit_matrices[256];          // as GF2P8AFFINEQB takes it

extern uint32_t crc_slices[8][256]; // the register after one byte and then 0 to 7 zeros
extern uint64_t crc_line_factors[2], crc_round_factors[2]; // see crc-template.h
