/**
 * Stand-ins for storage, time and chance, so that a test needs no disk and a seed replays it.
 *
 * @module
 */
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
