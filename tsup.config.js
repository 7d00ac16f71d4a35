import { defineConfig } from "tsup";
import { COMPILED } from "./scripts/bundles.js";
import { definitions } from "./scripts/script-digests.js";

// tsup compiles each file by itself, and scripts/bundles.js joins them.
export default defineConfig(async () => ({
  entry: ["src/**/*.ts"],
  outDir: COMPILED,
  bundle: false,
  format: "esm",
  target: "es2022",
  platform: "neutral",
  define: await definitions(),
  clean: true,
  silent: true,
  sourcemap: true,
}));
