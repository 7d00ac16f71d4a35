import { defineConfig } from "vitest/config";
import baseConfig from "../../vitest.config.js";

export default defineConfig(async (environment) => {
  const base = await baseConfig(environment);
  return {
    ...base,
    test: {
      ...base.test,
      include: ["test/redis/*.test.js"],
      exclude: [],
      // Redis and Sentinel take a stalled server for a dead one, so the servers get the cores to themselves.
      maxWorkers: 1,
      testTimeout: 60_000,
      hookTimeout: 60_000,
    },
  };
});
