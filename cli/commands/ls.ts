import type { ArchiveEntry } from "../../pipelines/archive/archive.ts";
import { type Common, setCommand } from "../command.ts";
import { printResult, table } from "../output.ts";
import { withArchive } from "../with-archive.ts";

const KINDS = { file: "-", directory: "d", symlink: "l", stream: "a" } as const;

export default setCommand("ls", "List what an archive holds.", [
  "stripeline ls photos.set",
  "stripeline ls photos.set Pictures/2025 --long",
])
  .argument("[name...]", "list these and all below them (default: everything)")
  .option("-l, --long", "with modes, sizes and times (UTC)")
  .action(async (setFile: string, names: string[], options: Common & { long?: boolean }) => {
    const entries = await withArchive(setFile, (it) => it.list(names.length ? names : undefined));
    await printResult(
      options,
      entries,
      () => options.long ? table(entries.map(rowOf), [1]) : entries.map((entry) => entry.name),
    );
  });

function rowOf({ name, kind, bytes, mode, modifiedMs, target }: ArchiveEntry): string[] {
  return [
    `${KINDS[kind]}${mode.toString(8).padStart(4, "0")}`,
    String(bytes),
    new Date(modifiedMs).toJSON()?.replace("T", " ").slice(0, -5) ?? "?",
    target === undefined ? name : `${name} -> ${target}`,
  ];
}
