import { defineConfig } from "vitest/config";

export default defineConfig({ test: { include: ["test/arm/*.arm.ts"], testTimeout: 300_000 } });
