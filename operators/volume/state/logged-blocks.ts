import { assert } from "../../../core/errors.ts";
import { BlockLog, type BlockLogOptions } from "./block-log.ts";

/** A tag is an address in two words. The high one counts from 1, since 0 marks a dead slot. */
const WORD = 2 ** 32;

/** One version of one of the volume's blocks. */
export interface Logged {
  readonly address: number;
  readonly slot: number;
}

/**
 * The volume's own blocks in a log, the newest version of each. A version dies inside the
 * transaction that replaces it or stores it at home, and `sweep` frees its slot afterwards. So
 * neither of those two has to lock the other out.
 */
export class LoggedBlocks {
  readonly log: BlockLog;
  readonly #live = new Map<number, Logged>();
  readonly #dead: number[] = [];
  readonly #sweeps = new Set<Promise<unknown>>();
  readonly #count: (logged: Logged, change: 1 | -1) => void;

  /** `count` hears of each version as it comes and goes, those that are stored already included. */
  constructor(
    options: Omit<BlockLogOptions, "tagWords">,
    name: string,
    count: (logged: Logged, change: 1 | -1) => void = () => {},
  ) {
    this.#count = count;
    const log = this.log = new BlockLog({ ...options, tagWords: 2 }, name);
    log.ownerOf = (slot) =>
      log.tagOf(slot) > 0 ? (log.tagOf(slot) - 1) * WORD + log.tagOf(slot, 1) : undefined;
    for (const slot of log.slots()) {
      const address = log.ownerOf(slot);
      if (address === undefined) {
        this.#dead.push(slot);
        continue;
      }
      // No round could store any other, so reclaiming would never end.
      assert(address < options.site.blocks, "a logged block lies within the volume");
      assert(!this.#live.has(address), "a block has one live version");
      this.#add({ address, slot });
    }
  }

  /** By address. */
  get live(): ReadonlyMap<number, Logged> {
    return this.#live;
  }

  /** Whether `sweep` would free anything. */
  get hasDead(): boolean {
    return this.#dead.length > 0;
  }

  /** Stores blocks in slots that `log.space` has handed out, in one transaction with `effect`. */
  append(blocks: readonly (Logged & { bytes: Uint8Array })[], effect?: () => void): Promise<void> {
    const append = blocks.map(({ address, slot, bytes }) => (
      { slot, bytes, tag: [Math.floor(address / WORD) + 1, address % WORD] }
    ));
    return this.log.apply({ append }, {
      effect: () => {
        for (const { address, slot } of blocks) {
          this.retire(address);
          this.#add({ address, slot });
        }
        effect?.();
      },
    });
  }

  /** Forgets a block. Call it in the `effect` of the transaction that stores it elsewhere. */
  retire(address: number): void {
    const logged = this.#live.get(address);
    if (!logged) return;
    this.#live.delete(address);
    this.log.retag(logged.slot, [0, 0]);
    this.#dead.push(logged.slot);
    this.#count(logged, -1);
  }

  /** Resolves once the slots of all versions that have died so far are free. */
  async sweep(): Promise<void> {
    if (this.#dead.length > 0) {
      const free = this.#dead.splice(0);
      const freed: Promise<unknown> = this.log.apply({ free }).catch((error) => {
        for (const slot of free) this.#dead.push(slot);
        throw error;
      }).finally(() => this.#sweeps.delete(freed));
      this.#sweeps.add(freed);
    }
    if (this.#sweeps.size > 0) await Promise.all(this.#sweeps);
  }

  /**
   * Reads versions, and gives those that no member has. One that has died meanwhile is in neither
   * list, since its slot may have been used again.
   */
  async read<T extends { logged: Logged; bytes: Uint8Array }>(
    wanted: readonly T[],
  ): Promise<{ found: T[]; lost: T[] }> {
    const slots = wanted.map(({ logged, bytes }) => ({ slot: logged.slot, bytes }));
    const failed = new Set(await this.log.read(slots));
    const [found, lost]: T[][] = [[], []];
    wanted.forEach((it, at) => {
      if (this.#live.get(it.logged.address) === it.logged) (failed.has(at) ? lost : found).push(it);
    });
    return { found, lost };
  }

  #add(logged: Logged): void {
    this.#live.set(logged.address, logged);
    this.#count(logged, 1);
  }
}

/** A lane for each member, with its further copies on the members that follow. */
export function chainedLanes(members: readonly number[], copies: number): number[][] {
  return members.map((_, lane) =>
    Array.from({ length: copies }, (_, copy) => members[(lane + copy) % members.length])
  );
}
