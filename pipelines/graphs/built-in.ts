/** The graphs that commands know by name. */
import {
  type JsonRecord,
  printDesign,
  type PrintedDesign,
  type PrintedPipeline,
} from "../../core/graph/print.ts";
import { archiveDesign } from "../designs/archive.ts";

const codec = { resource: "codec", code: "${CODE:-rs:4+2}" };

function readyMade(
  name: string,
  summary: string,
  pipeline: JsonRecord[],
  resources: Record<string, JsonRecord> = {},
): () => PrintedPipeline {
  return () => ({ name, summary, resources, pipeline });
}

/** Each gives a graph in its printed form. The pipelines take their parameters as variables. */
export const BUILT_IN_GRAPHS: Readonly<Record<string, () => PrintedPipeline | PrintedDesign>> = {
  archive: () => printDesign(archiveDesign),
  backup: readyMade("backup", "Stores the files of FROM that match GLOB in the archive SET.", [
    { source: "files", paths: "${FROM}" },
    { operator: "select", glob: "${GLOB:-**}" },
    { sink: "archive", set: "${SET}" },
  ]),
  restore: readyMade("restore", "Restores the files of SET that match GLOB into TO.", [
    { source: "archive", set: "${SET}" },
    { operator: "select", glob: "${GLOB:-**}" },
    { sink: "directory", path: "${TO}" },
  ]),
  encode: readyMade("encode", "Encodes standard input with CODE into shard files in SHARDS.", [
    { source: "stdin" },
    { operator: "aggregateStripe", codec: "$codec" },
    { operator: "encode", codec: "$codec" },
    { sink: "shards", directory: "${SHARDS}", codec: "$codec" },
  ], { codec }),
  decode: readyMade("decode", "Decodes the shard files in SHARDS to standard output.", [
    { source: "shards", directory: "${SHARDS}", codec: "$codec" },
    { operator: "reconstruct", codec: "$codec" },
    { operator: "payload", codec: "$codec" },
    { sink: "stdout" },
  ], { codec }),
};
