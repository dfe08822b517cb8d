import type { Registry } from "../core/graph/registry.ts";
import { lines } from "../operators/items/lines.ts";
import { rename } from "../operators/items/rename.ts";
import { matches, select } from "../operators/items/select.ts";
import { payload } from "../operators/payload.ts";
import { designRegistry } from "./designs/registry.ts";
import { fromArchive, toArchive } from "./endpoints/archive-files.ts";
import {
  fromArchiveFile,
  fromRecords,
  toArchiveFile,
  toRecords,
} from "./endpoints/archive-streams.ts";
import { fromDirectory, fromFiles, toDirectory } from "./endpoints/files.ts";
import { discard } from "./endpoints/memory.ts";
import { fromAll } from "./endpoints/merge.ts";
import { fromShards, toShards } from "./endpoints/shards.ts";
import { fromFile, fromStdin, toFile, toStdout } from "./endpoints/streams.ts";
import { fromVolume, toVolume } from "./endpoints/volume.ts";
import { KAFKA_STEPS } from "./kafka/endpoints.ts";
import { contents } from "./steps/contents.ts";
import { gunzip, gunzipFiles, gzip, gzipFiles } from "./steps/gzip.ts";

/** Everything built in that a printed graph may name. Add your own with `registry.with(...)`. */
export const registry: Registry = designRegistry.with(
  fromAll,
  fromArchive,
  fromArchiveFile,
  fromDirectory,
  fromFile,
  fromFiles,
  fromRecords,
  fromShards,
  fromStdin,
  fromVolume,
  contents,
  gunzip,
  gunzipFiles,
  gzip,
  gzipFiles,
  lines,
  payload,
  rename,
  select,
  matches,
  discard,
  toArchive,
  toArchiveFile,
  toDirectory,
  toFile,
  toRecords,
  toShards,
  toStdout,
  toVolume,
  ...KAFKA_STEPS,
);
