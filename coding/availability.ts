/** What deferring parity costs: the availability model of AFRAID (Savage and Wilkes, 1996, section 3). */

/** An array of one MDS code, and how long and how much of it goes without some of its parity. */
export interface Exposure {
  readonly members: number;
  /** The members' worth of parity, and how many of them are never deferred. */
  readonly parities: number;
  readonly keptParities: number;
  readonly memberBytes: number;
  readonly mttfHours: number;
  readonly mttrHours: number;
  /** The mean time to a loss from all but the disks, such as a controller or a power supply. */
  readonly supportHours: number;
  /** The share of the time in which some stripe has stale parity. */
  readonly unprotected: number;
  /** The data in such stripes, on average over all the time. */
  readonly lagBytes: number;
}

/** How often data is lost, and how much. */
export interface Availability {
  readonly mttdlHours: number;
  readonly lostBytesPerHour: number;
  /** The same two, with the losses from supporting hardware. */
  readonly totalMttdlHours: number;
  readonly totalLostBytesPerHour: number;
}

/**
 * For one parity, the paper's equations 1 to 5. Each further parity takes one more failure within
 * the time of a repair. With nothing unprotected they describe plain RAID.
 */
export function availabilityOf(exposure: Exposure): Availability {
  const { members, parities, keptParities, memberBytes, mttfHours, mttrHours } = exposure;
  const { supportHours, unprotected, lagBytes } = exposure;
  const dataMembers = members - parities;
  const rateBeyond = (tolerance: number): number =>
    (members - tolerance) / mttfHours * (tolerance > 0 ? mttrHours * rateBeyond(tolerance - 1) : 1);
  const [exposed, whole] = [rateBeyond(keptParities), rateBeyond(parities)];
  const losses = unprotected * exposed + (1 - unprotected) * whole;
  const lostBytesPerHour = whole * (parities + 1) * memberBytes * dataMembers / members +
    exposed * (keptParities + 1) * lagBytes / dataMembers;
  return {
    mttdlHours: 1 / losses,
    lostBytesPerHour,
    totalMttdlHours: 1 / (losses + 1 / supportHours),
    totalLostBytesPerHour: lostBytesPerHour + dataMembers * memberBytes / supportHours,
  };
}
