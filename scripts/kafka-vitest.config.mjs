import { defineConfig } from "vitest/config";
import { root } from "./project.mjs";

// The limits only end a test that hangs.
export default defineConfig({
  root,
  test: {
    include: ["test/**/*.kafka.ts"],
    testTimeout: 180_000,
    hookTimeout: 180_000,
    maxWorkers: 2,
    reporters: "verbose",
  },
});
