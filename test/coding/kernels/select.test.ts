import { spawnSync } from "node:child_process";
import { join } from "node:path";
import process from "node:process";
import { runInNewContext } from "node:vm";
import { describe, expect, it, onTestFinished } from "vitest";
import { plainKernel } from "../../../coding/kernels/plain.ts";
import { selectKernel } from "../../../coding/kernels/select.ts";
import { passesSelfTest } from "../../../coding/kernels/self-test.ts";
import { InvalidInput } from "../../../core/errors.ts";
import { checkout } from "./native/package-copy.ts";

function setVariable(value: string): void {
  const before = process.env.STRIPELINE_KERNEL ?? "";
  onTestFinished(() => void (process.env.STRIPELINE_KERNEL = before));
  process.env.STRIPELINE_KERNEL = value;
}

function runTool(name: string, options: string[], input?: string) {
  const tool = join(checkout, "node_modules/.bin", name);
  return spawnSync(tool, options, { cwd: checkout, input, encoding: "utf8" });
}

describe("selectKernel", () => {
  it("prefers the addon, and keeps it", () => {
    setVariable("");
    expect(selectKernel().name).toMatch(/^native-/);
    expect(selectKernel()).toBe(selectKernel("native"));
  });

  it("follows its argument, and then STRIPELINE_KERNEL", () => {
    setVariable("wasm");
    expect(selectKernel().name).toBe("wasm-simd");
    expect(selectKernel("plain").name).toBe("plain");
  });

  it("names an unknown choice and where it came from", () => {
    expect(() => selectKernel("toString" as never)).toThrow(InvalidInput);
    setVariable("gpu");
    expect(() => selectKernel()).toThrow(
      'STRIPELINE_KERNEL must be native, wasm or plain, got "gpu"',
    );
  });

  it("falls back quietly under Deno without permissions, and says why if forced", () => {
    const { stdout, stderr } = runTool(
      "deno",
      ["run", "--quiet", "-"],
      `
      import { selectKernel } from "./coding/kernels/select.ts";
      console.log(selectKernel().name);
      try { selectKernel("native"); } catch (error) { console.log(String(error)); }`,
    );
    expect(stderr).toBe("");
    expect(stdout).toMatch(
      /^wasm-simd\nInvalidInput: The native kernel cannot load: .*--allow-ffi/,
    );
  });

  it("bundles for a browser, with or without WebAssembly", () => {
    const options = ["--bundle", "--platform=browser", "--global-name=kernels"];
    const { stdout: bundle } = runTool("esbuild", ["coding/kernels/select.ts", ...options]);
    const script = `${bundle}; kernels.selectKernel().name`;
    expect(runInNewContext(script, { TextEncoder, TextDecoder })).toBe("wasm-simd");
    expect(runInNewContext(`WebAssembly = undefined; ${script}`, { TextEncoder, TextDecoder }))
      .toBe("plain");
  });
});

it("the self-test catches a kernel that multiplies or sums wrongly", () => {
  expect(passesSelfTest({ ...plainKernel, compile: () => ({ run() {} }) })).toBe(false);
  expect(passesSelfTest({ ...plainKernel, checksum: (bytes) => plainKernel.checksum(bytes, 1) }))
    .toBe(false);
});
