/**
 * Queueing estimates for disks with Poisson arrivals, served in order (Thomasian, 2023, sections 12
 * to 18). Rates are for each millisecond. A disk that cannot keep up takes `Infinity`.
 */
import { sumOver } from "../chance.ts";

/** A distribution of times, as equally likely samples in milliseconds. */
export type Times = readonly number[];

/** The mean of the times, each raised to a power. */
export function moment(times: Times, power = 1): number {
  return averageOf(times, (ms) => ms ** power);
}

/** The mean response of an M/G/1 queue, by Pollaczek and Khinchine. */
export function responseMs(service: Times, rate: number): number {
  return moment(service) + rate * moment(service, 2) / (2 * idleShare(service, rate));
}

/** The accesses that a request to RAID 5 makes on average: one to read and four to write. */
export function accessesPerRequest(readShare: number): number {
  return readShare + 4 * (1 - readShare);
}

/** How many times busier the survivors of RAID 5 are once a member has failed. */
export function degradedLoad(members: number, readShare: number): number {
  const extra = (members - 2) * readShare + (members - 8) * (1 - readShare);
  return (members + extra / accessesPerRequest(readShare)) / (members - 1);
}

/** The slowest of `ways` M/M/1 queues that get each request at once (Nelson and Tantawi, 1988). */
export function exponentialForkJoinMs(
  serviceMs: number,
  utilization: number,
  ways: number,
): number {
  const two = (12 - utilization) / 8 * serviceMs / (1 - utilization);
  const growth = sumOver(1, ways, (i) => 1 / i) / 1.5;
  return (growth + (1 - growth) * 4 * utilization / 11) * two;
}

/** The slowest of `ways` M/G/1 queues, as an extreme value. The 1.27 is the source's own fit. */
export function forkJoinMs(service: Times, rate: number, ways: number): number {
  const mean = responseMs(service, rate);
  const variance = (mean - moment(service)) ** 2 + moment(service, 2) - moment(service) ** 2 +
    rate * moment(service, 3) / (3 * idleShare(service, rate));
  return mean + Math.sqrt(6 * variance) / Math.PI * Math.log(ways) / 1.27;
}

/** What a survivor's reads take during a rebuild. */
export interface RebuildTimes {
  readonly service: Times;
  /** The first unit after a user's request, which needs a seek. */
  readonly firstUnit: Times;
  readonly nextUnit: Times;
}

/** A rebuild that reads only while no user waits: a server that takes vacations. */
export function vacationing(
  { service, firstUnit, nextUnit }: RebuildTimes,
  rate: number,
): { unitsPerIdle: number; responseMs: number; unitMs: number } {
  const undisturbed = (times: Times) => averageOf(times, (ms) => Math.exp(-rate * ms));
  const unitsPerIdle = 1 + undisturbed(firstUnit) / (1 - undisturbed(nextUnit));
  const unit = (power: number) =>
    (moment(firstUnit, power) + (unitsPerIdle - 1) * moment(nextUnit, power)) / unitsPerIdle;
  return {
    unitsPerIdle,
    responseMs: responseMs(service, rate) + unit(2) / (2 * unit(1)),
    // The rebuild gets all the time that users leave.
    unitMs: unit(1) / idleShare(service, rate),
  };
}

/** The mean time for a unit if what is rebuilt is read from the spare, so that `2 rate` falls to `rate`. */
export function redirectedUnitMs(times: RebuildTimes, rate: number): number {
  const slices = 50;
  const slice = (i: number) => vacationing(times, rate * (2 - (i - 0.5) / slices)).unitMs;
  return sumOver(1, slices, slice) / slices;
}

/** The rule of thumb for a rebuild under reads, from its time when idle and the healthy utilization. */
export function ruleOfThumb(idleTime: number, utilization: number): number {
  return idleTime / Math.max(0, 1 - 1.75 * utilization);
}

function idleShare(service: Times, rate: number): number {
  return Math.max(0, 1 - rate * moment(service));
}

function averageOf(times: Times, value: (ms: number) => number): number {
  return times.reduce((sum, ms) => sum + value(ms), 0) / times.length;
}
