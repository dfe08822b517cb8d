import { InvalidInput } from "../../core/errors.ts";
import { isPipeline } from "../../core/graph/pipeline.ts";
import { quote } from "../../core/names.ts";
import type { Archive } from "../../pipelines/archive/archive.ts";
import { isVolumeGraph } from "../../pipelines/graphs/read-graph.ts";
import { warn } from "../output.ts";
import { naturalize } from "./library.ts";
import { openGraph } from "./open-graph.ts";
import { isScript } from "./script.ts";

/** Opens a set with the design in a file, using the copy of the library that loaded it. */
export async function withDesign<T>(
  setFile: string,
  designFile: string,
  work: (archive: Archive) => Promise<T>,
): Promise<T> {
  const opened = isScript(designFile) ? undefined : await openGraph(designFile);
  if (!opened || isPipeline(opened.graph)) {
    throw new InvalidInput(
      `--design takes a YAML or JSON file with "flows", got ${quote(designFile)}`,
    );
  }
  if (isVolumeGraph(opened.graph)) {
    throw new InvalidInput(
      `${quote(designFile)} is a volume's design, and this takes an archive's`,
    );
  }
  try {
    return await work(
      await opened.library.openArchive(setFile, { design: opened.graph, onWarning: warn }),
    );
  } catch (error) {
    throw naturalize(error);
  }
}
