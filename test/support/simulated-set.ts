/** An archive on a simulated machine, with cells and segments so small that a few KiB fill many. */
import { expect } from "vitest";
import { type SeededHost, seededHost } from "../../adapters/host.ts";
import { type Random, seededRandom } from "../../adapters/seeded-random.ts";
import {
  type FaultyMachine,
  faultyMachine,
  type MemberControl,
} from "../../adapters/stores/faulty-store.ts";
import {
  type Archive,
  archiveDesign,
  type Code,
  createArchive,
  type Design,
  loadDesign,
  openArchive,
  parseCode,
  printDesign,
  registry,
} from "../../mod.ts";
import { hex, noise, shuffled, SOAK, subsets, upTo } from "./sweep.ts";

/** Each file's name and its bytes in hexadecimal. */
export type Model = Record<string, string>;

export const CELL_BYTES = 64;
export const SEGMENT_BYTES = 512;

const smallDesign: Design = loadDesign(
  JSON.parse(
    JSON.stringify(printDesign(archiveDesign)),
    (_, part) =>
      part?.operator === "aggregateStripe" ? { ...part, segmentBytes: SEGMENT_BYTES } : part,
  ),
  registry,
);

export class SimulatedSet {
  readonly code: Code;
  readonly machine: FaultyMachine;
  readonly host: SeededHost;
  readonly random: Random;
  /** `m0`, `m1` and so on, in order of position. */
  readonly members: readonly string[];
  /** What was stored with `store`. */
  readonly model: Model = {};
  readonly warnings: string[] = [];
  readonly #design: Design;

  private constructor(code: Code, seed: number, design: Design) {
    this.code = code;
    this.host = seededHost(seed);
    this.machine = faultyMachine(seed, this.host.clock);
    this.random = seededRandom(seed + 1);
    this.members = upTo(code.columns).map((position) => `m${position}`);
    this.#design = design;
  }

  /** Makes a set, and stores noise of the given sizes in it. */
  static async create(
    code: string | Code,
    sizes: Readonly<Record<string, number>> = {},
    { seed = 0, design = smallDesign }: { seed?: number; design?: Design } = {},
  ): Promise<SimulatedSet> {
    const set = new SimulatedSet(typeof code === "string" ? parseCode(code) : code, seed, design);
    const members = set.members.map((member) => set.machine.store(member));
    await createArchive({ members, code, cellBytes: CELL_BYTES, host: set.host });
    await set.store(sizes);
    return set;
  }

  /** Opens the archive as a new process would, a second after the last. */
  open(process = "main", members: readonly string[] = this.members): Promise<Archive> {
    this.host.clock.advance(1000);
    return openArchive(members.map((member) => this.machine.store(member, process)), {
      host: this.host.spawn(),
      design: this.#design,
      onWarning: (message) => this.warnings.push(message),
    });
  }

  noise(bytes: number): Uint8Array {
    return noise(bytes, this.random(2 ** 32));
  }

  /** Writes noise of the given sizes, a commit for each, and notes it in the model. */
  async store(sizes: Readonly<Record<string, number>>, archive?: Archive): Promise<void> {
    archive ??= await this.open();
    for (const [name, size] of Object.entries(sizes)) {
      const bytes = this.noise(size);
      await archive.write(name, bytes, { allowUnprotected: true });
      this.model[name] = hex(bytes);
    }
  }

  /** Removes files from the archive and the model. */
  async remove(...names: string[]): Promise<void> {
    await (await this.open()).remove(names, { allowUnprotected: true });
    for (const name of names) delete this.model[name];
  }

  /** Every file, as a new process reads it. */
  async contents(members: readonly string[] = this.members): Promise<Model> {
    const archive = await this.open("reader", members);
    const files = (await archive.list()).filter(({ kind }) => kind === "file");
    return Object.fromEntries(
      await Promise.all(files.map(async ({ name }) => [name, hex(await archive.read(name))])),
    );
  }

  /** The members that are left after as many losses as the code tolerates: one way, or all. */
  survivors(members: readonly string[] = this.members): string[][] {
    const left = this.code.columns - this.code.tolerance;
    const isSmall = this.code.columns <= 6;
    if (SOAK > 1 && isSmall) return subsets(members, left);
    return [shuffled(members, this.random).slice(0, left)];
  }

  /** Expects a clean scrub, and the model's bytes after as many losses as are tolerated. */
  async expectWhole(model = this.model, members: readonly string[] = this.members): Promise<void> {
    const { health, damage, canLose } = await (await this.open("reader", members)).scrub();
    expect({ health, damage, canLose })
      .toEqual({ health: "healthy", damage: [], canLose: this.code.tolerance });
    for (const left of this.survivors(members)) expect(await this.contents(left)).toEqual(model);
  }

  member(position: number): MemberControl {
    return this.machine.member(this.members[position]);
  }

  /** A member's objects whose names start with `prefix`. */
  objects(position: number, prefix = ""): string[] {
    return this.member(position).names().filter((name) => name.startsWith(prefix));
  }

  /** The bytes of all shards and drafts. */
  usedBytes(): number {
    return this.members.flatMap((_, position) =>
      [...this.objects(position, "segments/"), ...this.objects(position, "drafts/")]
        .map((name) => this.member(position).bytesOf(name).length)
    ).reduce((sum, bytes) => sum + bytes, 0);
  }

  /** Notes what the members hold. The result puts that back, on a machine just started. */
  save(members: readonly string[] = this.members): () => void {
    const saved = members.map((member) => this.machine.member(member).snapshot());
    return () => {
      this.machine.restart();
      this.machine.resetCounts();
      members.forEach((member, at) => this.machine.member(member).restore(saved[at]));
    };
  }
}
