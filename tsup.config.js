import { fileURLToPath } from "node:url";
import { defineConfig } from "tsup";
import { definitions } from "./scripts/script-digests.js";

const PLATFORMS = ["node", "browser", "single"];
const ADD_ONS = ["java", "distributed"];

export const ENTRY_NAMES = [...PLATFORMS, ...ADD_ONS];

const common = {
  format: ["esm", "cjs"],
  target: "es2022",
  platform: "neutral",
  removeNodeProtocol: false,
  silent: true,
  sourcemap: true,
  // The package ships `src` once, in place of a copy in each map.
  esbuildOptions: (options) => void (options.sourcesContent = false),
};

/** An esbuild plugin that answers the import of `name` with `resolution`. */
function resolving(name, resolution) {
  return {
    name,
    setup: (esbuild) => esbuild.onResolve({ filter: new RegExp(`^${name}$`) }, () => resolution),
  };
}

function platformBuild(platform) {
  const path = fileURLToPath(new URL(`src/${platform}/platform.ts`, import.meta.url));
  return {
    ...common,
    entry: [`src/${platform}/index.ts`],
    outDir: `dist/${platform}`,
    external: [/^node:/],
    esbuildPlugins: [resolving("#platform", { path })],
  };
}

function addOnBuild(name, define) {
  return {
    ...common,
    entry: [`src/${name}/index.ts`],
    outDir: `dist/${name}`,
    define,
    // An import of the package itself, so that the export conditions pick its backend.
    esbuildPlugins: [resolving("#main", { path: "multiplatform-atomics", external: true })],
  };
}

export default defineConfig(async () => [
  ...PLATFORMS.map(platformBuild),
  addOnBuild("java"),
  addOnBuild("distributed", await definitions()),
]);
