import type { OperatorFunction } from "rxjs";
import { Cancelled } from "../../../core/errors.ts";
import { Entrance } from "../../../core/flow/entrance.ts";
import { MiB } from "../../../core/units.ts";
import type { Size } from "../format/label.ts";
import type { Marker } from "../format/marker.ts";
import { BlockGroup } from "./block-group.ts";
import type { Sealed } from "./commit-steps.ts";
import { replay } from "./replay.ts";
import type { Store } from "./store.ts";

/** The most that one group holds, and so half the memory that writes take. */
const GROUP_BYTES = 32 * MiB;
const GROUP_PAGES = 4096;
const GROUP_CHANGES = 100_000;
/** What nobody flushes is committed after this long. */
const LINGER_MS = 2000;

/** A group, and the promises of its being durable and of its being home. */
class Turn {
  readonly blocks: BlockGroup;
  readonly durable: Promise<void>;
  acknowledge!: () => void;
  refuse!: (error: unknown) => void;
  ended: Promise<void> | undefined;

  constructor(blocks: BlockGroup) {
    this.blocks = blocks;
    this.durable = new Promise((resolve, reject) =>
      [this.acknowledge, this.refuse] = [resolve, reject]
    );
    this.durable.catch(() => {});
  }
}

/**
 * Gathers transactions into groups, and sends one group at a time through the `commit` flow while
 * the next fills. In paper safety a group holds no blocks, only the changed tables.
 */
export class Journal {
  readonly #store: Store;
  #marker: Omit<Marker, "members">;
  #open: Turn;
  #sealed: Turn | undefined;
  #spareArena: Uint8Array = new Uint8Array(0);
  #flow: Entrance<Sealed> | undefined;
  #isDue = false;
  #hasWritten = false;
  #hasNews = false;
  #cancelTimer: (() => void) | undefined;

  constructor(store: Store) {
    this.#store = store;
    this.#marker = store.marker;
    this.#open = this.#newTurn();
  }

  /** The group that transactions go into. */
  get open(): BlockGroup {
    return this.#open.blocks;
  }

  /** The last marker, once nothing is being committed. */
  get marker(): Marker {
    const { seats, down } = this.#store.members;
    return {
      ...this.#marker,
      members: Object.fromEntries(down.map((it) => [it, seats[it].standing!])),
    };
  }

  /** A block that is newer than its home. */
  find(member: number, block: number): Uint8Array | undefined {
    return this.#open.blocks.find(member, block) ?? this.#sealed?.blocks.find(member, block);
  }

  /** Reads the last group back if a crash may have kept it from getting home. Writes nothing. */
  async recover(): Promise<void> {
    this.#sealed = new Turn(await replay(this.#store));
  }

  /** Begins an epoch, which finishes the recovered group, and from then on takes commits. */
  async start(flow: OperatorFunction<never, unknown>): Promise<void> {
    const { host, members, pages, label } = this.#store;
    this.#flow = new Entrance(flow as OperatorFunction<Sealed, unknown>);
    const { sequence } = this.#marker;
    this.#marker = { ...this.#marker, sequence: sequence + 1, epoch: host.randomHex(12) };
    if (label.safety === "full") pages.onDirty = () => this.#linger();
    members.watch(() => this.announce());
    await this.#send(this.#sealed!, { pages: [], isNew: false });
    members.check();
  }

  /** Whether the open group can take these bytes, and this many blocks for each member. */
  hasRoom(bytes: number, blocksOf: ReadonlyMap<number, number>): boolean {
    const { label: { journalBlocks, members, blockBytes }, pages } = this.#store;
    const group = this.open;
    if (group.size >= GROUP_CHANGES || pages.dirtyPages >= GROUP_PAGES) return false;
    for (const [member, blocks] of blocksOf) {
      if (group.journalled[member] + blocks > journalBlocks) return false;
    }
    if (group.usedBytes + bytes <= group.arena.length) return true;
    if (group.usedBytes > 0) return false;
    group.arena = new Uint8Array(
      Math.max(bytes, Math.min(GROUP_BYTES, members * journalBlocks * blockBytes)),
    );
    return true;
  }

  /** Resolves once the open group has been sealed, or may have been. */
  async makeRoom(): Promise<void> {
    if (!this.#flow) throw new Cancelled("The volume is closed");
    const busy = this.#sealed?.ended;
    this.#commitSoon();
    await busy;
  }

  /** Hears of a transaction. */
  noteChange(): void {
    this.#hasWritten = true;
    if (this.#store.label.safety === "full") this.#linger();
  }

  /** Makes a new size part of the next group. The volume has to be wired again after that. */
  resize(size: Size): void {
    this.#marker = { ...this.#marker, size };
    this.noteChange();
  }

  /** Gets a marker written soon, for a change among the members. */
  announce(): void {
    this.#hasNews = true;
    // Later, since the caller may be in the middle of a change.
    queueMicrotask(() => this.#hasNews && this.#commitSoon());
  }

  flush(): Promise<void> {
    const { members: { failure }, pages } = this.#store;
    if (failure) return Promise.reject(failure);
    if (!this.#flow) return Promise.resolve();
    if (!this.#hasWritten && !this.#hasNews && pages.dirtyPages === 0) {
      return this.#sealed?.durable ?? Promise.resolve();
    }
    const { durable } = this.#open;
    this.#commitSoon();
    return durable;
  }

  /** Flushes, and waits until all that was committed is durable at home too. */
  async checkpoint(): Promise<void> {
    await this.flush();
    this.#hasNews ||= !this.#marker.isHome;
    await this.flush();
  }

  /** Commits what is left, and then a marker which says that nothing needs replaying. */
  async close(): Promise<void> {
    try {
      if (this.#flow) await this.checkpoint();
    } finally {
      while (this.#sealed?.ended && !this.#store.members.failure) await this.#sealed.ended;
      await this.#sealed?.ended;
      this.#cancelTimer?.();
      this.#flow?.close();
      this.#flow = undefined;
    }
  }

  #linger(): void {
    this.#cancelTimer ??= this.#store.host.clock.after(LINGER_MS, () => this.#commitSoon());
  }

  #commitSoon(): void {
    const { pages, members } = this.#store;
    this.#isDue = true;
    if (members.failure) return this.#open.refuse(members.failure);
    if (this.#sealed || !this.#flow) return;
    const isNew = this.#hasWritten || pages.dirtyPages > 0;
    const copies = pages.seal();
    this.#cancelTimer?.();
    this.#cancelTimer = undefined;
    this.#isDue = this.#hasWritten = this.#hasNews = false;
    const { sequence, changes, epoch, changedIn, size } = this.#marker;
    this.#marker = {
      sequence: sequence + 1,
      changes: isNew ? changes + 1 : changes,
      epoch,
      changedIn: isNew ? epoch : changedIn,
      root: pages.root,
      isHome: !isNew,
      size,
    };
    const turn = this.#sealed = this.#open;
    this.#open = this.#newTurn();
    this.#send(turn, { pages: copies, isNew });
  }

  #send(turn: Turn, rest: Pick<Sealed, "pages" | "isNew">): Promise<void> {
    const { members, pages } = this.#store;
    const marker = this.#marker;
    members.progress = {
      changes: rest.isNew ? marker.changes - 1 : marker.changes,
      epoch: marker.epoch,
    };
    // A member that drops out after the marker is drawn up could later be opened alone, and nothing
    // would tell that it lacks acknowledged writes. So the answer waits for the marker that says so.
    let { departures } = members;
    const acknowledge = (): void => {
      if (departures === members.departures) turn.acknowledge();
      else this.#open.durable.then(turn.acknowledge, turn.refuse);
    };
    const sealed: Sealed = {
      ...rest,
      byteLength: turn.blocks.usedBytes,
      writes: turn.blocks.writes(),
      marker,
      seats: members.seats.map((seat) => ({ seat, standing: seat.standing })),
      noteMarked: () => departures = members.departures,
      acknowledge,
    };
    return turn.ended = this.#flow!.send(sealed).then(() => {
      acknowledge();
      members.progress = { changes: marker.changes, epoch: marker.epoch };
      this.#sealed = undefined;
      // The recovered group's arena is of any size.
      if (rest.isNew) this.#spareArena = turn.blocks.arena;
      pages.evict();
      if (this.#isDue) this.#commitSoon();
    }, (error) => {
      // The group stays where reads find it, since its blocks may be half at home.
      members.failure ??= error;
      this.#cancelTimer?.();
      turn.refuse(members.failure);
      this.#open.refuse(members.failure);
    });
  }

  #newTurn(): Turn {
    const { members, blockBytes } = this.#store.label;
    const arena = this.#spareArena;
    this.#spareArena = new Uint8Array(0);
    return new Turn(new BlockGroup(arena, members, blockBytes));
  }
}
