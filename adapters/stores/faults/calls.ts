import type { Operation } from "../memory-store.ts";

/** One operation of one process on one member. */
export interface Call {
  readonly process: string;
  readonly member: string;
  readonly operation: Operation;
  /** The object, by the name that it has or will have, or the folder that is listed. */
  readonly name: string;
}

/** Picks calls. What is left out matches anything. */
export interface CallPattern {
  readonly process?: string;
  readonly member?: string;
  /** `publish` stands for its three steps, and `mutate` for all that changes a member. */
  readonly operation?: Operation | "publish" | "mutate";
  readonly name?: string | RegExp;
}

/** Runs before a call, which waits for it. If it throws, the call fails. */
export type Hook = (call: Call) => void | Promise<void>;

const GROUPS: Partial<Record<string, readonly Operation[]>> = {
  publish: ["sync", "rename", "syncFolder"],
  mutate: ["prepare", "create", "write", "sync", "rename", "syncFolder", "discard", "delete"],
};

/** Whether `pattern` picks `call`. */
export function matches(call: Call, pattern: CallPattern): boolean {
  const { process = call.process, member = call.member } = pattern;
  const { operation = call.operation, name = call.name } = pattern;
  return process === call.process && member === call.member &&
    (operation === call.operation || GROUPS[operation]?.includes(call.operation) === true) &&
    (typeof name === "string" ? name === call.name : call.name.search(name) >= 0);
}
