/**
 * Defines an erasure code by its equations, and keeps an archive in it.
 *
 *   stripeline run custom-code.ts
 */
import { createArchive, defineCode, fromArchiveFile, openArchive, toStdout } from "stripeline";
import { memoryStore } from "stripeline/testing";

// Four data columns in a square, with the XOR of each row and of each column. A cell is
// [row, column]. It costs twice the space, and a lost member is rebuilt from only two others.
const code = defineCode({
  name: "square",
  columns: 8,
  parity: [
    { cell: [0, 4], terms: [[0, 0], [0, 1]] },
    { cell: [0, 5], terms: [[0, 2], [0, 3]] },
    { cell: [0, 6], terms: [[0, 0], [0, 2]] },
    { cell: [0, 7], terms: [[0, 1], [0, 3]] },
  ],
});
console.log(`${code.name} survives any ${code.tolerance} lost members.`);

const members = Array.from({ length: code.columns }, (_, at) => memoryStore(`disk${at}`));
await using archive = await createArchive({ members, code });
await archive.write("motto.txt", "Two can go.\n");

// The members carry the equations, so a reader needs no definition.
await using survivors = await openArchive(members.slice(2), { onWarning() {} });
await fromArchiveFile({ set: survivors, name: "motto.txt" }).to(toStdout()).run();
