import { defineConfig } from "vitest/config";

// The limits only end a test that hangs. test/support/deno-vitest-shim.ts has the same one.
export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    testTimeout: 60_000,
    hookTimeout: 60_000,
    // By default vitest leaves one core idle, which is half of a two-core machine.
    maxWorkers: "100%",
  },
});
