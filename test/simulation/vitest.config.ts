import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/simulation/*.simulation.ts"],
    // A soak may take days, and a simulation finds its own hangs.
    testTimeout: 0,
    maxWorkers: "100%",
    isolate: false,
    disableConsoleIntercept: true,
  },
});
