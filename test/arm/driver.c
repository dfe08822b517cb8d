// Runs one job from stdin on the best instruction set, so that the kernels can be tested without Node.
//
// In: six 32-bit words, then the program, then the memory, then the checksums. Out: the last two.
#include <stdio.h>
#include <stdlib.h>

#include "kernel.h"

static void *take(size_t bytes) {
  void *data = malloc(bytes + 1);
  if (fread(data, 1, bytes, stdin) != bytes) exit(2);
  return data;
}

int main(int count, char **arguments) {
  InstructionSet sets[MAX_INSTRUCTION_SETS];
  list_instruction_sets(sets);
  if (count > 1 && strcmp(arguments[1], "name") == 0) {
    return printf("%s %s", sets[0].name, sets[0].update_crc == crc_arm ? "crc32" : "tables") < 0;
  }
  const uint32_t *head = take(6 * sizeof *head);
  const size_t program_bytes = head[0], memory_bytes = head[1], checksum_bytes = head[2];
  const Geometry geometry = {head[3], head[4], head[5]};
  const Program *program = take(program_bytes);
  // One byte in, so that nothing is aligned.
  uint8_t *memory = (uint8_t *)take(memory_bytes + 1) + 1;
  uint32_t *checksums = take(checksum_bytes);
  if (program_bytes == 0) {
    *checksums = ~sets[0].update_crc(~*checksums, memory, memory_bytes);
  } else {
    if (!is_program(program, program_bytes)) return 3;
    uint8_t **slots = malloc((program->slot_count + 1) * sizeof *slots);
    const size_t rows = geometry.cells_per_buffer;
    for (uint32_t i = 0; i < program->stored_count; i++) {
      size_t cell = program->stored[i];
      slots[i] = memory + (cell / rows * rows * geometry.stripes + cell % rows) * geometry.cell_bytes;
    }
    if (!run_program(program, &sets[0], slots, geometry, checksum_bytes ? checksums : NULL)) return 4;
  }
  fwrite(memory, 1, memory_bytes, stdout);
  fwrite(checksums, 1, checksum_bytes, stdout);
  return 0;
}
