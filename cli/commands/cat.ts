import { fstatSync } from "node:fs";
import process from "node:process";
import { parseSize } from "../../core/units.ts";
import { parsed } from "../arguments.ts";
import { setCommand } from "../command.ts";
import { writeOut } from "../output.ts";
import { withArchive } from "../with-archive.ts";

export default setCommand("cat", "Write one file, or part of it, to standard output.", [
  "stripeline cat db.set shop/2026-01-31.sql | psql shop",
  "stripeline cat big.set disk.img --offset 1GiB --length 4096 | xxd",
], { json: false })
  .argument("<name>", "the file")
  .option("--offset <size>", "start here", parsed(parseSize))
  .option("--length <size>", "stop after this much", parsed(parseSize))
  .action((setFile: string, name: string, range: { offset?: number; length?: number }) =>
    withArchive(setFile, async (archive, { onProgress }) => {
      // A bar would get mixed up with the file, or with whatever shows it.
      const options = { ...range, onProgress: isToFile() ? onProgress : undefined };
      for await (const chunk of archive.stream(name, options)) if (!await writeOut(chunk)) return;
    })
  );

function isToFile(): boolean {
  return fstatSync(process.stdout.fd).isFile();
}
