import { survives } from "../../../coding/layouts/analysis.ts";
import {
  layeredCode,
  paritiesIn,
  survivesByGroups,
} from "../../../coding/layouts/layered/parity-sets.ts";
import { type Arrangement, restriped } from "../../../coding/layouts/layered/restriping.ts";
import type { Codec } from "../../../coding/codec.ts";
import { defineResource } from "../../../core/graph/define.ts";
import { type Kind, kind } from "../../../core/graph/resource.ts";
import type { Disks } from "../disks.ts";
import type { PlacedStripe } from "../placed-stripe.ts";
import type { Site } from "../site.ts";
import { LayeredArray, LayeredOptions } from "./layered-array.ts";
import { type Avoided, AvoidedMembers } from "./avoided-members.ts";

/** One row's cells while it keeps clear of some members. */
interface Form extends Arrangement {
  readonly codec: Codec;
}

/** A stripe as it would be after restriping. */
export interface Restriping {
  readonly stripe: PlacedStripe;
  /** Makes it so. */
  readonly effect: () => void;
}

/** Rows of nodes whose lost cells can take the place of parities. */
export class NodeArray extends LayeredArray {
  override readonly spares: number;
  readonly #site: Site;
  readonly #disks: Disks;
  readonly #avoided: AvoidedMembers;
  readonly #forms = new Map<Avoided, Form[]>();
  readonly #codecs = new Map<string, Codec>();
  #absent: Avoided | undefined;

  constructor(options: LayeredOptions, name: string) {
    super(options, name);
    const { site, disks } = options;
    const { layered } = this;
    this.#site = site;
    this.#disks = disks;
    this.#avoided = new AvoidedMembers(site, `${name}.avoided`, this.stripes);
    this.#codecs.set(JSON.stringify(layered.code.inner), this.codec);
    this.spares = paritiesIn(layered.code.outer) + paritiesIn(layered.code.inner);
    disks.watch(() => this.#absent = undefined);
    // Which further losses can be decoded depends on how the rows have been restriped.
    site.promise((lost) => survivesByGroups(layered, lost), this.tolerance);
    site.report(name, () => ({ stripes: this.stripes, restriped: this.#avoided.stripes }));
  }

  override stripeAt(index: number): PlacedStripe {
    return this.#placed(index, () => this.#avoided.of(index));
  }

  /**
   * How a stripe should lie now, if that differs. It returns to members that are back, and leaves
   * those that are absent only if `isLeaving`.
   */
  restripingOf(index: number, isLeaving: boolean): Restriping | undefined {
    const now = this.#avoided.of(index);
    const absent = this.#absentMembers();
    const next = isLeaving ? absent : this.#avoided.set(now.filter((it) => absent.includes(it)));
    // Beyond the promise, a loss that can be decoded as it lies might not be afterwards.
    if (next === now || !survivesByGroups(this.layered, absent)) return undefined;
    return {
      stripe: this.#placed(index, () => next),
      effect: () => this.#avoided.change(index, next),
    };
  }

  override survives(lost: readonly number[]): boolean {
    if (survivesByGroups(this.layered, lost)) return true;
    const { period, periodUnits } = this.layered.layout;
    const isDecodable = (avoided: Avoided, row: number): boolean => {
      const { codec, slots } = this.#formOf(row, avoided);
      return survives(codec.code, { period: 1, periodUnits, slots: () => slots }, lost);
    };
    const rows = [...Array(period).keys()];
    return super.survives(lost) &&
      this.#avoided.inUse.every((avoided) => rows.every((row) => isDecodable(avoided, row)));
  }

  #placed(index: number, avoided: () => Avoided): PlacedStripe {
    const home = super.stripeAt(index);
    const form = (): Form => this.#formOf(index, avoided());
    return {
      ...home,
      get codec() {
        return form().codec;
      },
      memberOf: (cell) => form().slots[cell].member,
      // A row has the same unit on every member, so `blockOf` holds wherever a cell goes.
      moveOf: (cell) => {
        const { member } = this.#formOf(index, this.#absentMembers()).slots[cell];
        if (member === form().slots[cell].member || !this.#disks.isPresent(member)) return;
        const effect = this.restripingOf(index, true)?.effect;
        return effect && { member, block: home.blockOf(cell), effect };
      },
    };
  }

  #absentMembers(): Avoided {
    return this.#absent ??= this.#avoided.set(
      this.members.filter((member) => !this.#disks.isPresent(member)),
    );
  }

  #formOf(index: number, avoided: Avoided): Form {
    const row = index % this.layered.layout.period;
    const forms = this.#forms.get(avoided) ?? this.#forms.set(avoided, []).get(avoided)!;
    if (forms[row]) return forms[row];
    const { inner, slots } = restriped(this.layered, row, avoided);
    const { name, outer, dataCells } = this.layered.code;
    const key = JSON.stringify(inner);
    const codec = this.#codecs.get(key) ??
      this.#site.codec(layeredCode(name, { outer, inner }, dataCells));
    this.#codecs.set(key, codec);
    return forms[row] = { inner, slots, codec };
  }
}

export const nodeArrayKind: Kind<NodeArray> = kind("stripe array", "restripingOf");

/** Declares rows of nodes whose lost cells can take the place of parities. */
export const nodeArray = defineResource({
  name: "nodeArray",
  summary: "Rows of nodes whose lost cells can take the place of parities.",
  kind: nodeArrayKind,
  options: LayeredOptions,
}, (options, name): NodeArray => new NodeArray(options, name));
