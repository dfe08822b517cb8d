/** Chooses a kernel. Each is loaded and tested on first use, and then kept. */
import { InvalidInput, messageOf } from "../../core/errors.ts";
import { quote } from "../../core/names.ts";
import type { Kernel } from "./kernel.ts";
import { loadAddon } from "./native/addon.ts";
import { nativeKernels } from "./native/native.ts";
import { isPermitted } from "./permissions.ts";
import { plainKernel } from "./plain.ts";
import { passesSelfTest } from "./self-test.ts";
import { createWasmKernel } from "./wasm/wasm.ts";

/** A kind of kernel: the C addon, WebAssembly SIMD, or plain TypeScript. */
export type KernelChoice = "native" | "wasm" | "plain";

const VARIABLE = "STRIPELINE_KERNEL";

const loaders: Readonly<Record<KernelChoice, () => Kernel>> = {
  native: () => firstCorrect(nativeKernels(loadAddon())),
  wasm: () => firstCorrect([createWasmKernel()]),
  plain: () => plainKernel,
};
const outcomes: Partial<Record<KernelChoice, { kernel?: Kernel; failure?: unknown }>> = {};

/**
 * The kernel of the given kind, or else of the kind that `STRIPELINE_KERNEL` names, or else the
 * best that loads. Throws `InvalidInput` if a kind is unknown, or was asked for and cannot load.
 */
export function selectKernel(choice?: KernelChoice): Kernel {
  const forced = choice ?? choiceFromEnvironment();
  if (forced === undefined) return load("native").kernel ?? load("wasm").kernel ?? plainKernel;
  if (!isChoice(forced)) {
    const role = choice === undefined ? VARIABLE : "The kernel";
    throw new InvalidInput(`${role} must be native, wasm or plain, got ${quote(String(forced))}`);
  }
  const { kernel, failure } = load(forced);
  if (kernel) return kernel;
  throw new InvalidInput(`The ${forced} kernel cannot load: ${messageOf(failure)}`, {
    cause: failure,
  });
}

function choiceFromEnvironment(): string | undefined {
  if (!isPermitted({ name: "env", variable: VARIABLE })) return undefined;
  return globalThis.process?.env?.[VARIABLE] || undefined;
}

function isChoice(name: string): name is KernelChoice {
  return Object.hasOwn(loaders, name);
}

function load(choice: KernelChoice): { kernel?: Kernel; failure?: unknown } {
  try {
    return outcomes[choice] ??= { kernel: loaders[choice]() };
  } catch (failure) {
    return outcomes[choice] = { failure };
  }
}

function firstCorrect(kernels: readonly Kernel[]): Kernel {
  const kernel = kernels.find(passesSelfTest);
  if (!kernel) throw new Error("it gave wrong bytes in its self-test");
  return kernel;
}
