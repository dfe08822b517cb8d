/**
 * Stand-ins for storage, time and chance, so that a test needs no disk and a seed replays it.
 *
 * @module
 */
export { type CountingDevice, countingDevice } from "../adapters/devices/counting-device.ts";
export { type FaultyDevice, faultyDevice } from "../adapters/devices/faulty-device.ts";
export { memoryDevice } from "../adapters/devices/memory-device.ts";
export { withFaults } from "../adapters/devices/with-faults.ts";
export { simulatedDisk } from "../adapters/simulation/simulated-disk.ts";
export { diskModel } from "../adapters/simulation/disk-presets.ts";
export { type VirtualClock, virtualClock } from "../adapters/simulation/virtual-clock.ts";
export { type Random, seededRandom } from "../adapters/seeded-random.ts";
export { type SeededHost, seededHost } from "../adapters/host.ts";
export { type ManualClock, manualClock } from "../adapters/manual-clock.ts";
export {
  type Call,
  type CallPattern,
  type Fault,
  type FaultyMachine,
  faultyMachine,
  type MemberControl,
} from "../adapters/stores/faulty-store.ts";
export { memoryStore } from "../adapters/stores/memory-store.ts";
export {
  simulateVolume,
  SimulationFailed,
  type SimulationOptions,
  type SimulationReport,
  type SimulationTotals,
  type SweepLimits,
  sweepVolume,
} from "./volume/simulate.ts";
