import { cpSync } from "node:fs";
import { join } from "node:path";
import process from "node:process";
import { expect, it } from "vitest";
import { nativeKernels } from "../../../../coding/kernels/native/native.ts";
import { expectPlainBehaviour } from "../cases.ts";
import { checkout, PackageCopy } from "./package-copy.ts";

it("gives the plain kernel's bytes with GFNI and AVX-512, on emulated instructions", () => {
  const copy = new PackageCopy();
  cpSync(join(checkout, "coding/kernels/native"), copy.sources, { recursive: true });
  cpSync(new URL("immintrin.h", import.meta.url), join(copy.sources, "immintrin.h"));
  const isX64 = process.arch === "x64";
  const CFLAGS = isX64 ? "-O0 -Wno-psabi -I. -include immintrin.h" : "-O0";
  const { status, stderr } = copy.build({ CFLAGS }, "--strict");
  expect(status, stderr).toBe(0);

  const kernels = nativeKernels(copy.load()).slice(0, 3);
  expect(kernels.map(({ name }) => name)).toEqual(
    isX64 ? ["native-gfni", "native-gfni256", "native-avx512"] : ["native-neon", "native-portable"],
  );
  for (const kernel of kernels) expectPlainBehaviour(kernel, 30);
});
