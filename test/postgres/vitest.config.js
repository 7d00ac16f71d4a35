import { defineConfig } from "vitest/config";
import baseConfig from "../../vitest.config.js";

export default defineConfig(async (environment) => {
  const base = await baseConfig(environment);
  return {
    ...base,
    test: {
      ...base.test,
      include: ["test/postgres/*.test.js"],
      exclude: [],
      // Each file has a server of its own, which needs a share of the cores too.
      maxWorkers: 2,
      hookTimeout: 60_000,
    },
  };
});
