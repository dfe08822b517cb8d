import type { Archive } from "../pipelines/archive/archive.ts";
import { openArchive } from "../pipelines/archive/open.ts";
import type { OperationOptions } from "../pipelines/archive/operation.ts";
import { interruption } from "./interrupt.ts";
import { warn } from "./output.ts";
import { clearProgress, progressBar } from "./progress.ts";

/** Opens a set for one command, with its warnings, progress bar and Ctrl-C wired up. */
export async function withArchive<T>(
  setFile: string,
  work: (archive: Archive, operation: OperationOptions) => Promise<T>,
): Promise<T> {
  const archive = await openArchive(setFile, { onWarning: warn });
  try {
    return await work(archive, { signal: interruption(), onProgress: await progressBar() });
  } finally {
    clearProgress();
    await archive.close();
  }
}
