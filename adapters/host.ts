import { createHash, randomBytes } from "node:crypto";
import { readFileSync, readlinkSync } from "node:fs";
import { hostname } from "node:os";
import process from "node:process";
import { systemClock } from "../core/ports/clock.ts";
import type { Host } from "../core/ports/host.ts";
import { codeOf } from "./files/system-error.ts";
import { type ManualClock, manualClock } from "./manual-clock.ts";
import { seededRandom } from "./seeded-random.ts";

let pidSpace: string | undefined;

/** This process. Its name is 12 digits for the boot and the pid namespace, then the pid. */
export function systemHost(): Host {
  const prefix = pidSpace ??= createHash("sha256").update(describePids()).digest("hex")
    .slice(0, 12);
  return {
    clock: systemClock,
    randomHex: (length) => randomBytes(Math.ceil(length / 2)).toString("hex").slice(0, length),
    process: `${prefix}${process.pid}`,
    hasEnded(name) {
      const pid = name.slice(prefix.length);
      if (!name.startsWith(prefix) || !/^[1-9]\d*$/.test(pid)) return false;
      try {
        process.kill(Number(pid), 0);
        return false;
      } catch (error) {
        return codeOf(error) === "ESRCH";
      }
    },
  };
}

/** Text that is the same for two processes only if a pid means the same to both. */
function describePids(): string {
  try {
    if (process.platform !== "linux") return hostname();
    const boot = readFileSync("/proc/sys/kernel/random/boot_id", "utf8");
    return `${hostname()} ${boot} ${readlinkSync("/proc/self/ns/pid")}`;
  } catch {
    // A process that cannot tell where it runs judges no other, and is judged by none.
    return randomBytes(16).toString("hex");
  }
}

/** A simulated process. */
export interface SeededHost extends Host {
  readonly clock: ManualClock;
  /** Another process of the same machine: same clock and ended processes, its own randomness. */
  spawn(): SeededHost;
  /** From now on `hasEnded` is true of this process, on every host of its machine. */
  end(): void;
}

/** A process on a machine of its own, whose names and times all follow from `seed`. */
export function seededHost(seed: number, clock: ManualClock = manualClock()): SeededHost {
  const ended = new Set<string>();
  const seeds = seededRandom(seed);
  function spawn(): SeededHost {
    const random = seededRandom(seeds(2 ** 20) * 2 ** 32 + seeds(2 ** 32));
    const randomHex = (length: number) =>
      Array.from({ length }, () => random(16).toString(16)).join("");
    const name = randomHex(12);
    return {
      clock,
      randomHex,
      process: name,
      hasEnded: (other) => ended.has(other),
      spawn,
      end: () => void ended.add(name),
    };
  }
  return spawn();
}
