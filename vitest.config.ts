import { defineConfig } from "vitest/config";

// The limits only end a test that hangs. test/support/deno-vitest-shim.ts has the same one.
export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    // It tests the shim, by starting Deno a dozen times, so it runs where the shim does.
    exclude: ["test/support/deno-vitest-shim-failures.test.ts"],
    // Node reads these at every start, and no test speaks TLS.
    env: { NODE_EXTRA_CA_CERTS: "" },
    testTimeout: 60_000,
    hookTimeout: 60_000,
    // By default vitest leaves one core idle, which is half of a two-core machine.
    maxWorkers: "100%",
    // Loading and warming up the library again for each file would take a third of the run.
    isolate: false,
  },
});
