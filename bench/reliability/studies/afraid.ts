/** What deferring parity costs: the availability model of AFRAID (Savage and Wilkes, 1996, section 3). */
import * as z from "zod";
import { type Availability, availabilityOf } from "../../../coding/availability.ts";
import { size, validate } from "../../../core/schema.ts";
import { disks, hours } from "../settings.ts";

const schema = z.strictObject({
  members: z.int().min(2).max(256).default(5),
  mttfHours: disks.mttfHours,
  mttrHours: disks.mttrHours,
  memberBytes: disks.memberBytes,
  /** The mean time to a loss from all but the disks, such as a controller or a power supply. */
  supportHours: hours.default(2_000_000),
  /** The share of the time in which some stripe has stale parity. */
  unprotected: z.number().min(0).max(1).default(0),
  /** The data in such stripes, on average over all the time. */
  lagBytes: size(z.number().nonnegative()).default(0),
});

/** How often data is lost, and how much. */
export interface AfraidRisk extends Availability {
  readonly settings: z.output<typeof schema>;
}

/** The paper's equations 1 to 5. With nothing unprotected they describe RAID 5. */
export function afraidRisk(options: z.input<typeof schema> = {}): AfraidRisk {
  const settings = validate(schema, options, "The assumptions");
  return { settings, ...availabilityOf({ ...settings, parities: 1, keptParities: 0 }) };
}
