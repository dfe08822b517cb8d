// Which instruction sets this CPU, and the system that saves its registers, can run.
#include "kernel.h"

#if defined(__aarch64__) && defined(__linux__)
#include <sys/auxv.h>
#define HAS_ARM_CRC (getauxval(AT_HWCAP) & HWCAP_CRC32)
#elif defined(__APPLE__)
#define HAS_ARM_CRC true
#else
#define HAS_ARM_CRC false
#endif

size_t list_instruction_sets(InstructionSet sets[MAX_INSTRUCTION_SETS]) {
  size_t count = 0;
#ifdef __x86_64__
  __builtin_cpu_init();
  if (CPU_HAS("sse4.2") && CPU_HAS("pclmul")) {
    bool avx2 = CPU_HAS("avx2"), gfni = CPU_HAS("gfni");
    bool avx512 = avx2 && CPU_HAS("avx512f") && CPU_HAS("avx512bw");
    UpdateCrc *crc256 = CPU_HAS("vpclmulqdq") ? crc_fold256 : crc_fold128;
    UpdateCrc *crc512 = CPU_HAS("vpclmulqdq") ? crc_fold512 : crc_fold128;
    if (gfni && avx512) sets[count++] = (InstructionSet){"gfni", passes_gfni512, crc512};
    if (gfni && avx2) sets[count++] = (InstructionSet){"gfni256", passes_gfni256, crc256};
    if (avx512) sets[count++] = (InstructionSet){"avx512", passes_avx512, crc512};
    if (avx2) sets[count++] = (InstructionSet){"avx2", passes_avx2, crc256};
    sets[count++] = (InstructionSet){"sse4", passes_portable, crc_fold128};
  }
#elif defined(__aarch64__) && !defined(__AARCH64EB__)
  sets[count++] = (InstructionSet){"neon", passes_neon, HAS_ARM_CRC ? crc_arm : crc_table};
#endif
  sets[count++] = (InstructionSet){"portable", passes_portable, crc_table};
  return count;
}
