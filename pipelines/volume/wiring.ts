import type { OperatorFunction } from "rxjs";
import { Locks } from "../../core/flow/locks.ts";
import type { Design } from "../../core/graph/design.ts";
import { InvalidGraph, suggestion } from "../../core/graph/load/mistakes.ts";
import { wire } from "../../core/graph/wire.ts";
import { quote } from "../../core/names.ts";
import { Addresses } from "../../operators/volume/addresses.ts";
import type { Disks } from "../../operators/volume/disks.ts";
import { Load } from "../../operators/volume/load.ts";
import type { DesignSite } from "./site.ts";
import { commitSteps } from "./store/commit-steps.ts";
import { disksOf } from "./store/disks.ts";
import { Journal } from "./store/journal.ts";
import type { Store } from "./store/store.ts";

const NEEDED = ["write", "read", "rebuild", "scrub", "commit"] as const;
const FLOWS = [...NEEDED, "background"] as const;

export type FlowName = (typeof FLOWS)[number];

/** Options to replace, by operator name. */
export type Overrides = Readonly<Record<string, object | undefined>>;

/** A design on a store. */
export interface Wired {
  readonly design: Design;
  readonly store: Store;
  readonly site: DesignSite;
  readonly journal: Journal;
  readonly disks: Disks;
  readonly load: Load;
  readonly addresses: Addresses;
  /** One of the flows on the shared resources. A missing `background` passes errands as done. */
  flow<T>(name: FlowName, overrides?: Overrides): OperatorFunction<T, unknown>;
}

/** Gives back a design if it has a volume's flows, and throws an `InvalidGraph` if not. */
export function checkVolumeDesign(design: Design): Design {
  const names = Object.keys(design.flows);
  const mistakes = [
    ...NEEDED.filter((name) => !names.includes(name))
      .map((name) => ({ path: ["flows"], message: `A volume needs the flow ${quote(name)}` })),
    ...names.filter((name) => !FLOWS.includes(name as FlowName)).map((name) => ({
      path: ["flows", name],
      message: `A volume has no flow ${quote(name)}. ${suggestion(name, [...FLOWS])}`,
    })),
  ];
  if (mistakes.length > 0) throw new InvalidGraph(mistakes);
  return design;
}

/** Creates a design's resources. It starts nothing. */
export function wireDesign(design: Design, store: Store, site: DesignSite): Wired {
  checkVolumeDesign(design);
  const journal = new Journal(store);
  const disks = disksOf(store, journal);
  const { clock } = store.host;
  const [load, addresses] = [new Load(clock), new Addresses()];
  const givens = { site, disks, load, addresses, clock, locks: new Locks(), ...commitSteps(store) };
  const created = wire(design.resources, givens);
  const resources = Object.fromEntries(design.resources.map(({ name }, at) => [name, created[at]]));
  return {
    design,
    store,
    site,
    journal,
    disks,
    load,
    addresses,
    flow: <T>(name: FlowName, overrides?: Overrides) =>
      (wire(design.flows[name], resources, overrides) ?? ((source) => source)) as OperatorFunction<
        T,
        unknown
      >,
  };
}
