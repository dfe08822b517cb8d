/** A process's cost with its CPU time, which a busy machine blurs less than the time on the clock. */
import { readFileSync } from "node:fs";
import { type Cost as ClockCost, timeProcess, typical } from "../timed-process.ts";

const TICKS_A_SECOND = 100;

export interface Cost extends ClockCost {
  /** User and system time of all threads, or `null` where the system does not tell. */
  readonly cpuSeconds: number | null;
}

/** Run one at a time: the CPU time is that of all children that end meanwhile. */
export async function timeWork(...args: Parameters<typeof timeProcess>): Promise<Cost> {
  const before = childrenTicks();
  const cost = await timeProcess(...args);
  const ticks = childrenTicks() - before;
  return { ...cost, cpuSeconds: Number.isNaN(ticks) ? null : ticks / TICKS_A_SECOND };
}

/** The median times and the highest peak of several runs. */
export function typicalWork(costs: readonly Cost[]): Cost {
  const { seconds } = typical(costs.map((it) => ({ ...it, seconds: it.cpuSeconds ?? NaN })));
  return { ...typical(costs), cpuSeconds: Number.isNaN(seconds) ? null : seconds };
}

function childrenTicks(): number {
  try {
    // The fields after the program's name start at the 3rd, and these are the 16th and 17th.
    const fields = readFileSync("/proc/self/stat", "utf8").split(") ").at(-1)!.split(" ");
    return Number(fields[13]) + Number(fields[14]);
  } catch {
    return NaN;
  }
}
