import type { Code } from "../../coding/code.ts";
import { type Codec, createCodec } from "../../coding/codec.ts";
import { InvalidInput, SetRefused } from "../../core/errors.ts";
import type { Json } from "../../core/graph/print.ts";
import { quote } from "../../core/names.ts";
import type { Range } from "../../operators/volume/losses.ts";
import {
  type Growth,
  MAX_REGIONS,
  type Region,
  type Site,
  type Survives,
  type Table,
} from "../../operators/volume/site.ts";
import { PAGE_WORDS, roundUp } from "./format/geometry.ts";
import type { Label } from "./format/label.ts";
import { PagedTable } from "./store/paged-table.ts";
import type { Store } from "./store/store.ts";

type Facts = Readonly<Record<string, Json>>;

/** What a design's resources have registered. Where their space comes from is left open. */
export abstract class DesignSite implements Site {
  readonly members: number;
  readonly blockBytes: number;
  readonly blocks: number;
  readonly extents: readonly number[] | undefined;
  growth: Growth | undefined;
  readonly regions: Region[] = [];
  readonly promises: Survives[] = [];
  /** Every promise holds without any this many members. */
  promisedTolerance = Infinity;
  readonly guarantees: string[] = [];
  readonly reports = new Map<string, () => Facts>();
  readonly losses: (() => Promise<readonly Range[]>)[] = [];
  readonly preparations: (() => Promise<void>)[] = [];
  readonly #codecs = new Map<string | Code, Codec>();
  readonly #payload: boolean;

  constructor({ members, blockBytes, bytes, extents }: Label, payload: boolean) {
    this.extents = extents;
    this.members = members;
    this.blockBytes = blockBytes;
    this.blocks = bytes / blockBytes;
    this.#payload = payload;
  }

  abstract claim(name: string, members: readonly number[], blocks: number): number;
  abstract table(name: string, length: number): Table;

  /** The codes that the design uses. */
  get codecs(): Codec[] {
    return [...this.#codecs.values()];
  }

  codec(code: string | Code): Codec {
    let codec = this.#codecs.get(code);
    if (codec) return codec;
    codec = createCodec(typeof code === "string" ? withoutParity(code) ?? code : code);
    if (!this.#payload) codec = { ...codec, apply: () => {} };
    this.#codecs.set(code, codec);
    return codec;
  }

  add(region: Region): number {
    if (this.regions.length < MAX_REGIONS) return this.regions.push(region) - 1;
    throw new InvalidInput(
      `A design may have ${MAX_REGIONS} arrays and logs, and this one has more`,
    );
  }

  promise(survives: Survives, tolerance = 0): void {
    this.promises.push(survives);
    this.promisedTolerance = Math.min(this.promisedTolerance, tolerance);
  }

  explain(guarantee: string): void {
    this.guarantees.push(guarantee);
  }

  report(name: string, facts: () => Facts): void {
    this.reports.set(name, facts);
  }

  reportLosses(ranges: () => Promise<readonly Range[]>): void {
    this.losses.push(ranges);
  }

  prepare(task: () => Promise<void>): void {
    this.preparations.push(task);
  }

  allowGrowth(growth: Growth): void {
    this.growth = growth;
  }

  /** Whether the volume can go on without these members. */
  readonly survives: Survives = (lost) =>
    lost.length < this.members && this.regions.every((region) => region.survives(lost));

  /** Whether losing these members costs nothing, whatever work has been put off. */
  readonly isSafeWithout: Survives = (lost) =>
    this.survives(lost) && this.promises.every((survives) => survives(lost));
}

/** Hands out the space of a volume that is still to be made, and keeps the account for its label. */
export class PlanningSite extends DesignSite {
  readonly claims: Label["claims"] = {};
  readonly tables: Label["tables"] = {};
  /** By member: the blocks claimed so far. */
  readonly used: number[];
  #words = 0;

  constructor(label: Label) {
    super(label, false);
    this.used = new Array<number>(label.members).fill(0);
  }

  claim(name: string, members: readonly number[], length: number): number {
    if (members.some((it) => it >= this.members) || new Set(members).size < members.length) {
      throw new InvalidInput(
        `${quote(name)} needs the members ${members.join(", ")}, and there are ${this.members}`,
      );
    }
    const start = Math.max(...members.map((member) => this.used[member]));
    for (const member of members) this.used[member] = start + length;
    this.claims[name] = { start, length };
    return start;
  }

  table(name: string, length: number): Table {
    this.tables[name] = { start: this.#words, length };
    this.#words += roundUp(length, PAGE_WORDS);
    return { length, get: () => 0, set: () => {}, nextSet: () => -1 };
  }
}

/** Gives each resource the space that it got when the volume was made. */
export class OpenSite extends DesignSite {
  readonly #store: Store;

  constructor(store: Store) {
    super(store.label, store.payload);
    this.#store = store;
  }

  claim(name: string, members: readonly number[], blocks: number): number {
    const { label } = this.#store;
    const start = startOf(label.claims, name, blocks);
    if (members.every((member) => start + blocks <= label.blocks[member])) return start;
    throw new SetRefused(
      `The volume was not made with this design: its ${quote(name)} does not fit`,
    );
  }

  table(name: string, length: number): Table {
    const { label, geometry, pages } = this.#store;
    // A volume that can grow has room for each table at its longest.
    const room = label.limits ? Math.max(length, label.tables[name]?.length ?? 0) : length;
    const page = geometry.checksumPages + startOf(label.tables, name, room) / PAGE_WORDS;
    return new PagedTable(pages, page, length);
  }
}

function startOf(extents: Label["claims"], name: string, length: number): number {
  if (Object.hasOwn(extents, name) && extents[name].length === length) return extents[name].start;
  throw new SetRefused(`The volume was not made with this design: its ${quote(name)} differs`);
}

/** `none:N`, RAID 0's code. */
function withoutParity(name: string): Code | undefined {
  const columns = Number(/^none:(\d{1,3})$/.exec(name)?.[1]);
  if (!(columns >= 1 && columns <= 256)) return undefined;
  const dataCells = [...Array(columns).keys()];
  return {
    name,
    rows: 1,
    columns,
    dataCells,
    temporaries: 0,
    equations: [],
    checks: [],
    tolerance: 0,
  };
}
