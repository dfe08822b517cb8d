import { tap } from "rxjs";
import { cellsOf, columnOf } from "../../coding/code.ts";
import type { Planner } from "../../coding/planners/planner.ts";
import { drain } from "../../core/flow/results.ts";
import type { Stripe } from "../../operators/stripe.ts";
import type { Damage, DamageLog } from "./damage.ts";
import { SEGMENTS, shardObject, splitName } from "./format/objects.ts";
import type { Losses } from "./losses.ts";
import type { MemberSet, Snapshot } from "./member-set.ts";
import { flowOf, meter, type OperationOptions, sum } from "./operation.ts";
import type { Quorum } from "./quorum.ts";
import { ShardReader } from "./shard-reader.ts";
import { ShardWriter } from "./shard-writer.ts";
import { type StoredStripe, storedStripes, wholeSegment } from "./stored-stripes.ts";

/** For each segment, the positions whose shards are to be written. */
export type Targets = ReadonlyMap<string, readonly number[]>;

/** What a rebuild works with. */
export interface Rebuild extends OperationOptions {
  /** The members to read from. */
  readonly snapshot: Snapshot;
  /** The members to write to. */
  readonly quorum: Quorum;
  /** What is known to be damaged. More is added as it is met. */
  readonly damage: DamageLog;
  /** Takes the cells that could not be rebuilt. */
  readonly losses: Losses;
  readonly planner?: Planner;
}

/** What a rebuild did. */
export interface Rebuilt {
  readonly shards: readonly { readonly segment: string; readonly position: number }[];
  readonly cellsRead: number;
  readonly bytesRead: number;
}

/** The shards among damaged objects. */
export function targetsOf(damage: readonly Damage[]): Targets {
  const targets = new Map<string, number[]>();
  for (const { object, position } of damage) {
    const [folder, name] = object.split("/");
    const segment = folder === SEGMENTS ? splitName(name)!.segment : undefined;
    if (segment) targets.set(segment, [...targets.get(segment) ?? [], position]);
  }
  return targets;
}

/** Runs shards through the repair flow. Each takes its old copy's place only once it is durable. */
export async function rebuildShards(
  set: MemberSet,
  targets: Targets,
  { snapshot, quorum, damage, losses, ...options }: Rebuild,
): Promise<Rebuilt> {
  const segments = [...targets.keys()]
    .map((id) => ({ id, bytes: snapshot.catalog.segments.get(id)! }));
  const outcomes = new Map<string, { hasGood: boolean; hasLost: boolean }>();

  function note(stripe: Stripe): void {
    const held = new Set(stripe.held);
    for (const cell of stripe.wanted!) {
      const shard = shardObject(stripe.segment, columnOf(set.code, cell));
      const outcome = outcomes.get(shard) ?? { hasGood: false, hasLost: false };
      outcomes.set(shard, outcome);
      outcome[held.has(cell) ? "hasGood" : "hasLost"] = true;
    }
    if (stripe.wanted!.every((cell) => held.has(cell))) return;
    losses.add((stripe as StoredStripe).request.segment, stripe.index, stripe.lost!);
  }

  /**
   * A shard that gave a read error may yet give the cells that nothing else can, so it is not
   * overwritten. A successor has none to overwrite, and takes whatever could be saved.
   */
  function isWorthKeeping(segment: string, position: number): boolean {
    const shard = shardObject(segment, position);
    const { hasGood, hasLost } = outcomes.get(shard)!;
    if (!hasLost || !hasGood) return hasGood;
    const isInPlace = quorum.members.some((it) =>
      it.position === position && snapshot.members.includes(it)
    );
    return !isInPlace || damage.find(position, shard)?.problem !== "unreadable";
  }

  const cells = new ShardReader(set, snapshot, damage);
  const writer = new ShardWriter(set, quorum, {
    writes: (segment, position) => targets.get(segment)!.includes(position),
    keeps: isWorthKeeping,
    onWritten: meter(options, "rebuilding", sum(segments, (segment) => segment.bytes)),
  });
  const shards = {
    append(window: readonly Stripe[]): Promise<void> {
      window.forEach(note);
      return writer.append(window);
    },
    publish: (segment: string): Promise<void> => writer.publish(segment),
  };
  const requests = function* (): ReturnType<typeof wholeSegment> {
    for (const segment of segments) {
      yield* wholeSegment(set, segment, cellsOf(set.code, targets.get(segment.id)!));
    }
  };

  const rebuilt: Rebuilt["shards"][number][] = [];
  const tally = tap(({ segment }: Stripe) => {
    for (const { position } of quorum.members) {
      const isWritten = targets.get(segment)!.includes(position) &&
        isWorthKeeping(segment, position);
      if (isWritten && !outcomes.get(shardObject(segment, position))!.hasLost) {
        rebuilt.push({ segment, position });
      }
    }
  });
  const repair = flowOf<StoredStripe, Stripe>(set, "repair", { cells, shards }, options);
  try {
    await drain(storedStripes(set, requests()).pipe(repair, tally), options.signal);
  } finally {
    await writer.close();
  }
  return { shards: rebuilt, cellsRead: cells.counts.cells, bytesRead: cells.counts.bytes };
}
