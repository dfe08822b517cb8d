import type { Archive } from "../pipelines/archive/archive.ts";
import { openArchive } from "../pipelines/archive/open.ts";
import type { OperationOptions } from "../pipelines/archive/operation.ts";
import { interruption } from "./interrupt.ts";
import { warn } from "./output.ts";
import { clearProgress, progressBar } from "./progress.ts";

/**
 * Opens a set for one command, with its warnings and progress bar wired up. Ctrl-C is caught only
 * for work that takes `signal`; any other has nothing to tidy, and ends at once even if blocked.
 */
export async function withArchive<T>(
  setFile: string,
  work: (archive: Archive, operation: OperationOptions) => Promise<T>,
  { design }: { readonly design?: string } = {},
): Promise<T> {
  if (design === undefined) return use(await openArchive(setFile, { onWarning: warn }), work);
  const { withDesign } = await import("./graphs/with-design.ts");
  return withDesign(setFile, design, (archive) => use(archive, work));
}

async function use<T>(
  archive: Archive,
  work: (archive: Archive, operation: OperationOptions) => Promise<T>,
): Promise<T> {
  try {
    let signal: AbortSignal | undefined;
    return await work(archive, {
      get signal() {
        return signal ??= interruption();
      },
      onProgress: await progressBar(),
    });
  } finally {
    clearProgress();
    await archive.close();
  }
}
