/** Sets the queueing estimates for RAID 5 beside simulated disks. */
import * as z from "zod";
import { capacityOf } from "../../../adapters/simulation/disk-model.ts";
import { diskModel } from "../../../adapters/simulation/disk-presets.ts";
import { InvalidInput } from "../../../core/errors.ts";
import { size, validate } from "../../../core/schema.ts";
import { MiB } from "../../../core/units.ts";
import type { Estimate } from "../estimate.ts";
import { trials } from "../settings.ts";
import * as formulas from "./formulas.ts";
import { Rig } from "./rig.ts";

const FEWEST_UNITS = 100;

const schema = z.strictObject({
  disk: z.string().default("sata-1tb"),
  members: z.int().min(3).max(64).default(8),
  /** How busy a healthy disk is. A failure doubles it. */
  load: z.number().min(0.01).max(0.45).default(0.3),
  /** For the one figure that has writes. */
  readShare: z.number().min(0.05).max(1).default(0.7),
  /** What a rebuild reads at once. */
  unitBytes: size(z.int().min(4096).max(4 * MiB)).default(MiB),
  ...trials(10_000, 100_000),
});

/** Each figure by formula and by simulation. */
export interface QueueStudy {
  readonly settings: z.output<typeof schema>;
  readonly serviceMs: number;
  readonly idleRebuildHours: number;
  readonly rows: readonly {
    readonly figure: string;
    readonly unit: "ms" | "h";
    readonly estimated: number;
    readonly simulated: Estimate;
  }[];
}

/** Times single reads on an idle disk, gives those to the formulas, and then runs each load. */
export async function studyQueues(options: z.input<typeof schema> = {}): Promise<QueueStudy> {
  const settings = validate(schema, options, "The queues");
  const { disk, members, load, readShare, unitBytes } = settings;
  const model = diskModel(disk);
  if (model.kind !== "hdd") {
    throw new InvalidInput(`The estimates are for a disk with one arm, and ${disk} is flash`);
  }
  const rig = () => new Rig({ ...settings, model });
  const times = await rig().idleTimes();
  const serviceMs = formulas.moment(times.service);
  const rate = load / serviceMs;
  const degradedRate = rate * formulas.degradedLoad(members, 1);
  const hoursOf = (unitMs: number) => unitMs * capacityOf(model) / unitBytes / 3_600_000;
  const idleRebuildHours = hoursOf(formulas.moment(times.nextUnit));

  const inMs = (figure: string, estimated: number, simulated: Estimate) =>
    ({ figure, unit: "ms", estimated, simulated }) as const;
  const inHours = (figure: string, estimated: number, { mean, low, high }: Estimate) => {
    const simulated = { mean: hoursOf(mean), low: hoursOf(low), high: hoursOf(high) };
    return { figure, unit: "h", estimated, simulated } as const;
  };
  const response = formulas.responseMs(times.service, rate);
  const forkJoin = formulas.forkJoinMs(times.service, degradedRate, members - 1);
  const vacations = formulas.vacationing(times, degradedRate);
  const mixedRate = rate / formulas.accessesPerRequest(readShare);
  // Enough for about as many requests as the other figures get, unless they are very rare.
  const requestsPerUnit = degradedRate * vacations.unitMs;
  const units = Math.max(FEWEST_UNITS, settings.runs / Math.max(0.1, requestsPerUnit));
  const steady = await rig().rebuilding(units, () => degradedRate);
  const { unitMs: redirected } = await rig().rebuilding(units, (done) => rate * (2 - done));
  const rows = [
    inMs("read", response, await rig().healthy(rate, 1)),
    inMs("read among writes", response, await rig().healthy(mixedRate, readShare)),
    inMs("read of a failed disk", forkJoin, await rig().degraded(rate)),
    inMs("read of a survivor in a rebuild", vacations.responseMs, steady.responseMs),
    inHours("rebuild", hoursOf(vacations.unitMs), steady.unitMs),
    inHours("redirected rebuild", hoursOf(formulas.redirectedUnitMs(times, rate)), redirected),
    inHours("the same by rule of thumb", formulas.ruleOfThumb(idleRebuildHours, load), redirected),
  ];
  return { settings, serviceMs, idleRebuildHours, rows };
}
