/** What a simulation is run on: one volume, or one whose members are volumes. */
import type { Device } from "../../core/ports/device.ts";
import { volumeDevice } from "../../pipelines/volume/as-device.ts";
import { Geometry } from "../../pipelines/volume/format/geometry.ts";
import type { Label } from "../../pipelines/volume/format/label.ts";
import type { VolumeHealth } from "../../pipelines/volume/health.ts";
import { formatVolume, type MountOptions, mountVolume } from "../../pipelines/volume/mount.ts";
import { type DesignChoice, planVolume, type Shape } from "../../pipelines/volume/plan.ts";
import type { DeviceReplacement } from "../../pipelines/volume/replace.ts";
import type { Volume } from "../../pipelines/volume/volume.ts";

export type Opened =
  & Pick<Volume, "bytes" | "blockBytes" | "isReadOnly" | "read" | "write" | "trim" | "flush">
  & Pick<Volume, "settle" | "close" | "status" | "scrub">
  & { repair(...options: Parameters<Volume["repair"]>): Promise<VolumeHealth> };

/** A design on a number of members. */
export interface Tier {
  readonly design: DesignChoice;
  readonly members: number;
}

export interface Subject {
  readonly label: Label;
  /** These speak of disks, however the volumes are stacked on them. */
  readonly diskBytes: readonly number[];
  readonly dataOffset: number;
  survives(lost: readonly number[]): boolean;
  format(devices: readonly Device[], options: MountOptions): Promise<Opened>;
  /** A position says only which volume of a stack a device belongs to. */
  mount(devices: readonly DeviceReplacement[], options: MountOptions): Promise<Opened>;
}

export function plainSubject(tier: Tier, shape: Shape): Subject {
  const { design, label, memberBytes, survives } = planVolume(tier.design, tier.members, shape);
  return {
    label,
    diskBytes: memberBytes,
    dataOffset: new Geometry(label).dataOffset,
    survives,
    format: (devices, options) => formatVolume(devices, { ...options, ...shape, design }),
    // The stored graph is the one to run, if there is one.
    mount: (devices, options) =>
      mountVolume(
        devices.map(({ device }) => device),
        label.design.graph ? options : { ...options, design },
      ),
  };
}

/** It is taken to survive what each of the lower volumes does. */
export function stackedSubject(upper: Subject, tier: Tier, shape: Shape): Subject {
  const lower = plainSubject(tier, { ...shape, bytes: Math.max(...upper.diskBytes) });
  const width = tier.members;
  const groups = [...upper.diskBytes.keys()];
  const shareOf = <T extends { position: number }>(items: readonly T[], group: number): T[] =>
    items.filter(({ position }) => Math.floor(position / width) === group)
      .map((item) => ({ ...item, position: item.position % width }));

  async function stack(
    openLower: (group: number) => Promise<Opened>,
    openUpper: (devices: Device[]) => Promise<Opened>,
  ): Promise<Opened> {
    const lowers = await Promise.all(groups.map(openLower));
    const top = await openUpper(lowers.map((it, group) => volumeDevice(it, `group${group}`)));
    const fromBelow = async (
      ask: (volume: Opened, group?: number) => Promise<VolumeHealth>,
    ): Promise<VolumeHealth> => merge(await Promise.all(lowers.map(ask)), await ask(top));
    return {
      bytes: top.bytes,
      blockBytes: top.blockBytes,
      isReadOnly: top.isReadOnly,
      read: (...args) => top.read(...args),
      write: (...args) => top.write(...args),
      trim: (...args) => top.trim(...args),
      flush: () => top.flush(),
      settle: (range) => top.settle(range),
      close: () => top.close(),
      status: () => fromBelow((it) => it.status()),
      scrub: () => fromBelow((it) => it.scrub()),
      repair: ({ replace = [], ...options } = {}) =>
        fromBelow((it, group = -1) => it.repair({ ...options, replace: shareOf(replace, group) })),
    };
  }

  function merge(lowers: readonly VolumeHealth[], top: VolumeHealth): VolumeHealth {
    const worst = (["lost", "degraded"] as const)
      .find((health) => [top, ...lowers].some((it) => it.health === health));
    return {
      ...top,
      health: worst ?? "healthy",
      canLose: Math.min(...lowers.map((it) => it.canLose)),
      members: lowers.flatMap(({ members }) => members.slice(0, width))
        .map((member, position) => ({ ...member, position })),
    };
  }

  return {
    label: upper.label,
    diskBytes: groups.flatMap(() => lower.diskBytes),
    dataOffset: lower.dataOffset,
    survives: (lost) =>
      groups.every((group) =>
        lower.survives(
          lost.filter((it) => Math.floor(it / width) === group).map((it) => it % width),
        )
      ),
    format: (devices, options) =>
      stack(
        (group) => lower.format(devices.slice(group * width, (group + 1) * width), options),
        (members) => upper.format(members, options),
      ),
    mount: (devices, options) =>
      stack(
        (group) => lower.mount(shareOf(devices, group), options),
        (members) =>
          upper.mount(members.map((device, position) => ({ position, device })), options),
      ),
  };
}
