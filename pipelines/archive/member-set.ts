import { cellsOf, type Code } from "../../coding/code.ts";
import { type Codec, createCodec } from "../../coding/codec.ts";
import { loadCode } from "../../coding/custom/define.ts";
import { canDecode } from "../../coding/solve.ts";
import { BufferPool } from "../../core/buffer-pool.ts";
import type { Design } from "../../core/graph/design.ts";
import type { Host } from "../../core/ports/host.ts";
import type { Store } from "../../core/ports/store.ts";
import { MiB } from "../../core/units.ts";
import { Catalog } from "./catalog.ts";
import { findDivergence } from "./divergence.ts";
import type { Label } from "./format/label.ts";
import { ShardLayout } from "./format/shard.ts";
import { type Listing, listMetadata } from "./listing.ts";
import { RecordCache, type Records } from "./records.ts";
import { callRoll, describeStray } from "./roster.ts";
import { Writer } from "./writer.ts";

/** Each look again needs another reclaim to finish within one listing, so a few are plenty. */
const MAX_LOOKS = 8;

/** The members and their metadata at one moment. */
export interface Snapshot extends Listing, Records {
  readonly catalog: Catalog;
  /** The positions that have no member. */
  readonly absent: readonly number[];
}

/** What an archive is opened with. */
export interface Surroundings {
  readonly host: Host;
  readonly design: Design;
  warn(message: string): void;
}

/** An archive's members, and what all of its operations share. It holds nothing open. */
export class MemberSet {
  /** Where the members are looked for. `undefined` keeps the place of one that is not listed. */
  stores: readonly (Store | undefined)[];
  /** What every member's label says, apart from its position and generation. */
  readonly label: Label;
  readonly code: Code;
  readonly codec: Codec;
  readonly layout: ShardLayout;
  readonly buffers: BufferPool;
  readonly records: RecordCache;
  readonly writer: Writer;
  readonly host: Host;
  readonly design: Design;
  readonly warn: (message: string) => void;
  #lastGlance: Promise<unknown> = Promise.resolve();
  #nextGlance: Promise<Snapshot> | undefined;
  #sharedCatalog = new Catalog([]);
  /** The last warning about the members, so that it is repeated only when something changes. */
  #concerns = "";

  constructor(stores: readonly (Store | undefined)[], label: Label, surroundings: Surroundings) {
    this.stores = stores;
    this.label = label;
    this.code = loadCode(label.code);
    this.codec = createCodec(this.code);
    this.layout = new ShardLayout(label.set, this.code, label.cellBytes);
    this.buffers = new BufferPool((bytes) => this.codec.memory(bytes), 64 * MiB);
    this.records = new RecordCache(label.set);
    this.writer = new Writer(surroundings.host);
    this.host = surroundings.host;
    this.design = surroundings.design;
    this.warn = surroundings.warn;
  }

  /** Whether data would still be whole without these positions. */
  survives(positions: readonly number[]): boolean {
    return positions.length <= this.code.tolerance ||
      canDecode(this.code, cellsOf(this.code, positions));
  }

  /** Looks at the members afresh, as every operation does: disks and other writers come and go. */
  look(): Promise<Snapshot> {
    return this.#look(({ live }) => new Catalog(live));
  }

  /**
   * A cheaper `look`, whose catalog later glances may add commits to. Callers that come while one
   * is under way share the next, since that one may have begun before what they must see.
   */
  glance(): Promise<Snapshot> {
    const start = (): Promise<Snapshot> => {
      this.#nextGlance = undefined;
      return this.#lastGlance = this.#look((records) => this.#updateShared(records));
    };
    return this.#nextGlance ??= this.#lastGlance.then(start, start);
  }

  async #look(catalogOf: (records: Records) => Catalog): Promise<Snapshot> {
    const roster = await callRoll(this.stores.filter((it) => it !== undefined), this.label.set);
    const members = roster.members.filter((it) => it.position < this.code.columns);
    for (let looks = 1;; looks++) {
      const listing = await listMetadata({ ...roster, members });
      const records = await this.records.load(listing);
      if (records.hasVanished && looks < MAX_LOOKS) continue;
      // Commits in flight can look like divergence, but not twice.
      const divergence = await findDivergence(listing, records.live);
      if (divergence && looks === 1) continue;
      if (divergence) throw divergence;

      for (const object of listing.holders.keys()) {
        if (!object.includes(".")) this.writer.observe(object.split("/")[1]);
      }
      const present = new Set(listing.members.map((it) => it.position));
      const absent = [...Array(this.code.columns).keys()].filter((it) => !present.has(it));
      const catalog = catalogOf(records);
      const snapshot = { ...listing, ...records, catalog, absent };
      this.#voiceConcerns(snapshot);
      return snapshot;
    }
  }

  #updateShared({ live }: Records): Catalog {
    const merged = this.#sharedCatalog.records;
    const added = live.filter((record) => !merged.has(record.id));
    if (live.length - added.length < merged.size || added.some((it) => it.checkpoint)) {
      return this.#sharedCatalog = new Catalog(live);
    }
    for (const record of added) this.#sharedCatalog.add(record);
    return this.#sharedCatalog;
  }

  #voiceConcerns({ members, strays, absent, unreadable }: Snapshot): void {
    const concerns = strays.map(describeStray);
    if (absent.length > strays.filter((it) => it.state !== "repeated").length) {
      concerns.push(`Only ${members.length} of ${this.code.columns} members are listed`);
    }
    if (absent.length > 0 && this.survives(members.map((it) => it.position))) {
      concerns.push(
        "The absent members could have gone on alone, so what is here may not be the latest",
      );
    }
    for (const object of unreadable) {
      concerns.push(`No member has a good copy of ${object}, so names may be missing or outdated`);
    }
    const known = this.#concerns.split("\n");
    this.#concerns = concerns.join("\n");
    for (const concern of concerns) if (!known.includes(concern)) this.warn(concern);
  }
}
