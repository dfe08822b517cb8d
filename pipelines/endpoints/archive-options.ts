/** How sources and sinks name an archive, and open it. */
import * as z from "zod";
import { InvalidInput } from "../../core/errors.ts";
import { loadDesign } from "../../core/graph/load.ts";
import type { RunContext } from "../../core/graph/run/context.ts";
import { type Archive, setOf } from "../archive/archive.ts";
import { openArchive } from "../archive/open.ts";
import { designRegistry } from "../designs/registry.ts";
import { checkArchiveDesign } from "../graphs/archive-design.ts";
import { readWith } from "../graphs/read-graph.ts";
import { Path } from "./files.ts";

const isArchive = (value: unknown): boolean => typeof (value as Archive)?.scrub === "function";

/** The options that all of them have. */
export const ARCHIVE_OPTIONS = {
  set: z.union([Path, z.custom<Archive>(isArchive)], "Expected the path of a set file")
    .describe("The set file. In a script it may be an open archive, which is left open."),
  design: Path.optional().describe("A file with the design to run in place of the built-in one."),
};

/** The option of those that write. */
export const allowUnprotected = z.boolean().default(false)
  .describe("Write even if the new data could not lose one more member.");

/** Opens the archive until the run ends. */
export async function archiveFor(
  { set, design: path }: { readonly set: string | Archive; readonly design?: string },
  context: RunContext,
): Promise<Archive> {
  let archive = set;
  if (typeof archive === "string") {
    const design = path === undefined
      ? undefined
      : await readWith((...args) => checkArchiveDesign(loadDesign(...args)), path, {
        registry: designRegistry,
      });
    archive = await openArchive(archive, { design, onWarning: context.warn });
    context.defer(archive.close);
  } else if (path !== undefined) {
    throw new InvalidInput("An open archive keeps its design. Give the design to openArchive.");
  }
  context.outputs.push(...setOf(archive).stores.flatMap((store) => store?.location ?? []));
  return archive;
}
