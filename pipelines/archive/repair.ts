import type { PlannerName } from "../../coding/planners/mod.ts";
import type { Planner } from "../../coding/planners/planner.ts";
import type { Store } from "../../core/ports/store.ts";
import { planner as plannerNamed } from "../../operators/policies.ts";
import { type Damage, DamageLog } from "./damage.ts";
import { type Findings, scrub, segmentsIn, survey } from "./examine.ts";
import { encodeLabel } from "./format/label.ts";
import { LABEL, SEGMENTS, shardObject } from "./format/objects.ts";
import { assess, type Health } from "./health.ts";
import { Losses } from "./losses.ts";
import type { MemberSet, Snapshot } from "./member-set.ts";
import type { OperationOptions } from "./operation.ts";
import { spreadRecords } from "./publish.ts";
import { Quorum } from "./quorum.ts";
import { rebuildShards, type Targets, targetsOf } from "./rebuild.ts";
import { enrolSuccessors, listWith, type Replacement, type Successor } from "./replace.ts";
import { writeObject } from "./whole-objects.ts";

/** Options of `Archive.repair`. */
export interface RepairOptions extends OperationOptions {
  /** Members to make anew. Without this, an absent member stays absent. */
  readonly replace?: readonly Replacement[];
  /** Chooses which cells a rebuild reads. By default the planner that suits the code. */
  readonly planner?: PlannerName | Planner;
  /**
   * After rebuilding what is missing, read everything to find rot and repair that too.
   * On by default, unless a `planner` is given to save reads.
   */
  readonly scrub?: boolean;
}

/** The state after a repair, and what the repair did. */
export interface RepairReport extends Health {
  /** The objects that were written again. */
  readonly repaired: readonly Damage[];
  /** What rebuilding read, apart from the scrub, checksums and metadata. */
  readonly cellsRead: number;
  readonly bytesRead: number;
}

/** Rebuilds what is missing first, since that is what leaves data most exposed, then the rest. */
export async function repair(
  set: MemberSet,
  options: RepairOptions,
  saveList: (stores: readonly (Store | undefined)[]) => Promise<void>,
): Promise<RepairReport> {
  const job = new Repair(set, options);
  let snapshot = await set.look();
  const successors = await enrolSuccessors(set, snapshot, options.replace ?? []);
  if (successors.length > 0) {
    await job.handOver(snapshot, successors);
    await saveList(listWith(set.stores, successors));
    snapshot = await set.look();
  }
  let findings = await job.mend(await survey(set, snapshot));
  if (options.scrub ?? options.planner === undefined) {
    findings = await job.mend(await scrub(set, await survey(set, await set.look()), options), true);
  }
  return { ...await assess(set, findings), ...job.done };
}

class Repair {
  readonly done = { repaired: [] as Damage[], cellsRead: 0, bytesRead: 0 };
  readonly #set: MemberSet;
  readonly #options: OperationOptions & { planner?: Planner };

  constructor(set: MemberSet, { planner, signal, onProgress }: RepairOptions) {
    this.#set = set;
    const chosen = typeof planner === "string" ? plannerNamed({ name: planner }) : planner;
    this.#options = { signal, onProgress, planner: chosen };
  }

  /** A member that still works stays in the set, and is read, until its successor has it all. */
  async handOver(snapshot: Snapshot, successors: readonly Successor[]): Promise<void> {
    const members = successors.map((it) => it.member)
      .filter(({ position }) => !snapshot.absent.includes(position));
    if (members.length === 0) return;
    const quorum = new Quorum(this.#set, members, "all");
    const positions = members.map((member) => member.position);
    const targets = new Map(segmentsIn(snapshot).map(({ id }) => [id, positions]));
    const shards = await this.#rebuild(targets, quorum, { snapshot, damage: new DamageLog() });
    for (const { position, object } of shards) {
      const { location } = members[positions.indexOf(position)].store;
      this.done.repaired.push({ position, location, object, problem: "missing" });
    }
    await spreadRecords(this.#set, quorum, snapshot);
  }

  /** Rewrites the damaged objects, and any more that doing so brings to light. Gives what is left. */
  async mend(findings: Findings, isScrubbed = false): Promise<Findings> {
    const { snapshot, damage } = findings;
    const quorum = new Quorum(this.#set, snapshot.members, "none");
    const mended = new Set<string>();
    const tried = new Set<string>();
    const keyOf = ({ position, object }: Pick<Damage, "position" | "object">): string =>
      `${position}/${object}`;
    const losses = new Losses(this.#set);

    for (let open; (open = damage.all.filter((it) => !tried.has(keyOf(it)))).length > 0;) {
      for (const it of open) tried.add(keyOf(it));
      const shards = await this.#rebuild(targetsOf(open), quorum, { snapshot, damage }, losses);
      for (const it of shards) mended.add(keyOf(it));
    }
    // Records follow shards here as everywhere, so that an interrupted repair shows as one.
    await spreadRecords(this.#set, quorum, snapshot);
    for (const it of damage.all.filter(({ object }) => !object.startsWith(`${SEGMENTS}/`))) {
      if (await this.#rewrite(it, snapshot, quorum)) mended.add(keyOf(it));
    }

    for (const it of damage.all) if (mended.has(keyOf(it))) this.done.repaired.push(it);
    if (damage.all.length === 0) return findings;
    const after = await survey(this.#set, await this.#set.look());
    for (const it of damage.all) if (!mended.has(keyOf(it))) after.damage.keep(it);
    const isWhole = damage.all.every((it) => mended.has(keyOf(it)));
    if (isWhole) return after;
    return { ...after, losses: isScrubbed ? findings.losses : after.losses.include(losses) };
  }

  async #rebuild(
    targets: Targets,
    quorum: Quorum,
    from: Pick<Findings, "snapshot" | "damage">,
    losses = new Losses(this.#set),
  ): Promise<Pick<Damage, "position" | "object">[]> {
    const rebuild = { ...this.#options, ...from, quorum, losses };
    const { shards, cellsRead, bytesRead } = await rebuildShards(this.#set, targets, rebuild);
    this.done.cellsRead += cellsRead;
    this.done.bytesRead += bytesRead;
    return shards.map(({ segment, position }) => ({
      position,
      object: shardObject(segment, position),
    }));
  }

  /** Writes a label or record again. Gives whether the member has it now. */
  async #rewrite(damage: Damage, { live }: Snapshot, quorum: Quorum): Promise<boolean> {
    const { position, object: name, problem } = damage;
    const { records, writer } = this.#set;
    const isSpread = name !== LABEL && problem === "missing";
    await quorum.each((member) => {
      if (member.position !== position || isSpread) return;
      const bytes = name === LABEL
        ? encodeLabel(member.label)
        : records.framed(live.find((record) => record.object === name)!);
      return writeObject(member.store, { name, bytes, owner: writer.id });
    });
    return quorum.members.some((member) => member.position === position);
  }
}
