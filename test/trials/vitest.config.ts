import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/trials/*.trial.ts"],
    env: { NODE_EXTRA_CA_CERTS: "" },
    reporters: "verbose",
    testTimeout: 3_600_000,
    hookTimeout: 600_000,
  },
});
