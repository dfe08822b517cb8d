/**
 * Stripeline keeps data alive on storage that fails.
 *
 * @module
 */

// Archives
export type { Archive, ArchiveEntry } from "./pipelines/archive/archive.ts";
export {
  attachArchive,
  createArchive,
  type CreateOptions,
  openArchive,
  type OpenOptions,
} from "./pipelines/archive/open.ts";
export type { Damage } from "./pipelines/archive/damage.ts";
export type { GetOptions, GetReport } from "./pipelines/archive/get.ts";
export type { Health, MemberHealth } from "./pipelines/archive/health.ts";
export type { Appender } from "./pipelines/archive/logs/appender.ts";
export type { ByteRange, LostFile } from "./pipelines/archive/losses.ts";
export type { OperationOptions, Progress } from "./pipelines/archive/operation.ts";
export type { PutOptions, PutReport, WriteOptions } from "./pipelines/archive/put.ts";
export type { ReadOptions } from "./pipelines/archive/read.ts";
export type { ReclaimOptions, ReclaimReport } from "./pipelines/archive/reclaim.ts";
export type { RepairOptions, RepairReport } from "./pipelines/archive/repair.ts";
export type { Replacement } from "./pipelines/archive/replace.ts";
export type { ChangeOptions, ChangeReport } from "./pipelines/archive/store-changes.ts";
export type { ByteSource } from "./adapters/byte-readers.ts";
export { nameFromBytes, nameToBytes } from "./core/names.ts";

// Codes and planners
export * from "./coding/mod.ts";

// Operators
export { aggregateStripe, type StripeInput } from "./operators/aggregate-stripe.ts";
export { batch } from "./operators/batch.ts";
export { commit, type Ledger } from "./operators/commit.ts";
export { encode } from "./operators/encode.ts";
export { type Log, logRedirect } from "./operators/log-redirect.ts";
export type { PackedStripe } from "./operators/packer.ts";
export { endsSegment, greedy, planner } from "./operators/policies.ts";
export { preread } from "./operators/preread.ts";
export {
  type Candidate,
  reclaim,
  type ReclaimRound,
  type VictimPolicy,
} from "./operators/reclaim.ts";
export { reconstruct } from "./operators/reconstruct.ts";
export { type CellReader, credit } from "./operators/resources.ts";
export type { Stripe } from "./operators/stripe.ts";
export { type ShardSink, writeShards } from "./operators/write-shards.ts";

// Flow control
export { Credit } from "./core/flow/credit.ts";
export { pull, type PullOptions } from "./core/flow/pull.ts";
export { results } from "./core/flow/results.ts";
export { stage } from "./core/flow/stage.ts";

// The graph language
export {
  defineOperator,
  definePolicy,
  defineResource,
  policy,
  subflow,
} from "./core/graph/define.ts";
export { defineDesign, type Design } from "./core/graph/design.ts";
export { flow } from "./core/graph/flow.ts";
export { jsonSchemaOf } from "./core/graph/json-schema.ts";
export { loadDesign, loadPipeline } from "./core/graph/load.ts";
export { InvalidGraph, type Mistake } from "./core/graph/load/mistakes.ts";
export { printDesign, type PrintedDesign, type PrintedPipeline } from "./core/graph/print.ts";
export type { Registry } from "./core/graph/registry.ts";
export { given, type Kind, kind, type Resource, uses } from "./core/graph/resource.ts";
export { archiveDesign } from "./pipelines/designs/archive.ts";
export { registry } from "./pipelines/registry.ts";

// Pipelines
export type { Pipeline } from "./core/graph/pipeline.ts";
export type { RunContext } from "./core/graph/run/context.ts";
export type { Feed } from "./core/graph/run/feed.ts";
export type { RunOptions, RunReport, StepReport } from "./core/graph/run/options.ts";
export type { SinkWriter } from "./core/graph/run/writer.ts";
export { defineSink, type EndOfPipeline, type Sink } from "./core/graph/sink.ts";
export type { Step } from "./core/graph/step.ts";
export { defineSource, type Source } from "./core/graph/source.ts";
export { readDesign, readGraph, readPipeline } from "./pipelines/graphs/read-files.ts";

// Sources, sinks and the steps between them
export type { TreeItem } from "./core/ports/tree.ts";
export { bufferPool, codecResource } from "./operators/codec-resources.ts";
export { lines } from "./operators/items/lines.ts";
export { rename } from "./operators/items/rename.ts";
export { matches, select } from "./operators/items/select.ts";
export { payload } from "./operators/payload.ts";
export { fanOut, route } from "./operators/route.ts";
export { fromArchive, toArchive } from "./pipelines/endpoints/archive-files.ts";
export {
  fromArchiveFile,
  fromRecords,
  toArchiveFile,
  toRecords,
} from "./pipelines/endpoints/archive-streams.ts";
export { fromDirectory, fromFiles, toDirectory } from "./pipelines/endpoints/files.ts";
export {
  discard,
  fromItems,
  toFunction,
  toMemory,
  toStream,
} from "./pipelines/endpoints/memory.ts";
export { fromAll } from "./pipelines/endpoints/merge.ts";
export { fromShards, toShards } from "./pipelines/endpoints/shards.ts";
export { fromFile, fromStdin, toFile, toStdout } from "./pipelines/endpoints/streams.ts";
export { fromVolume, toVolume, type VolumeWrite } from "./pipelines/endpoints/volume.ts";
export { contents } from "./pipelines/steps/contents.ts";
export { gunzip, gunzipFiles, gzip, gzipFiles } from "./pipelines/steps/gzip.ts";

// Volumes
export { createVolume, type CreateVolumeOptions } from "./pipelines/volume/sets/create.ts";
export { attachVolume, openVolume } from "./pipelines/volume/sets/open.ts";
export type { OpenVolumeOptions } from "./pipelines/volume/sets/own.ts";
export type { VolumePlace } from "./pipelines/volume/sets/place.ts";
export type { VolumeReplacement } from "./pipelines/volume/sets/replacements.ts";
export type {
  VolumeSet,
  VolumeSetGrowOptions,
  VolumeSetRepairOptions,
} from "./pipelines/volume/sets/volume-set.ts";
export { volumeDevice } from "./pipelines/volume/as-device.ts";
export type { VolumeHealth, VolumeMember } from "./pipelines/volume/health.ts";
export {
  type FormatOptions,
  formatVolume,
  type MountOptions,
  mountVolume,
} from "./pipelines/volume/mount.ts";
export { planVolume, type VolumePlan } from "./pipelines/volume/plan.ts";
export type {
  RebuildPolicy,
  VolumeGrowOptions,
  VolumeRepairOptions,
  VolumeScrubOptions,
  VolumeWriteOptions,
} from "./pipelines/volume/options.ts";
export type { VolumeGrowReport, VolumeRepairReport } from "./pipelines/volume/reports.ts";
export type { Volume } from "./pipelines/volume/volume.ts";

// Kafka
export * from "./pipelines/kafka/mod.ts";

// Ports and adapters
export { openFileDevice } from "./adapters/devices/file-device.ts";
export { intraDiskDevice } from "./adapters/devices/intra-disk.ts";
export { openNbdDevice } from "./adapters/nbd/nbd-device.ts";
export type { Device, Purpose } from "./core/ports/device.ts";
export type { S3Credentials } from "./adapters/s3/credentials.ts";
export { type S3Options, s3Store } from "./adapters/s3/s3-store.ts";
export { directoryStore } from "./adapters/stores/directory-store.ts";
export type { Clock } from "./core/ports/clock.ts";
export type { Host } from "./core/ports/host.ts";
export type { Draft, Store, StoredObject } from "./core/ports/store.ts";
export type { ByteReader } from "./core/ports/tree.ts";

// Failures
export {
  Cancelled,
  DataLost,
  Diverged,
  Fenced,
  Incomplete,
  InvalidInput,
  IoFailed,
  type NamedFailure,
  NewerFormat,
  NotFound,
  SetRefused,
  StripelineError,
  Unprotected,
} from "./core/errors.ts";
