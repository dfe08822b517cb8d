import type { Kernel } from "./kernel.ts";
import { plainKernel } from "./plain.ts";
import { InvalidInput } from "../../core/errors.ts";

/** A kind of kernel. */
export type KernelChoice = "native" | "wasm" | "plain";

/** The kernel of the given kind, or the best that loads. */
export function selectKernel(choice?: KernelChoice): Kernel {
  if (choice === undefined || choice === "plain") return plainKernel;
  throw new InvalidInput(`The ${choice} kernel is not available`);
}
