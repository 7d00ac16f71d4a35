import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { defineConfig } from "tsup";
import ts from "typescript";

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

/** Replaces comments by spaces, so that the source maps are still right. */
function blankComments(source) {
  const characters = source.split("");
  function visit(node) {
    for (const { pos, end } of ts.getLeadingCommentRanges(source, node.pos) ?? []) {
      if (source.startsWith("/* @__PURE__", pos)) continue;
      for (let at = pos; at < end; at++) if (source[at] !== "\n") characters[at] = " ";
    }
    ts.forEachChild(node, visit);
  }
  visit(ts.createSourceFile("source.ts", source, ts.ScriptTarget.Latest));
  return characters.join("");
}

/** esbuild keeps the comments inside classes, which would put eight more copies of them into the package. */
const withoutComments = {
  name: "without-comments",
  setup: (esbuild) =>
    esbuild.onLoad({ filter: /\.ts$/ }, ({ path }) => ({
      loader: "ts",
      contents: blankComments(readFileSync(path, "utf8")),
    })),
};

function platformBuild(platform) {
  const path = fileURLToPath(new URL(`src/${platform}/platform.ts`, import.meta.url));
  return {
    ...common,
    entry: [`src/${platform}/index.ts`],
    outDir: `dist/${platform}`,
    external: [/^node:/],
    esbuildPlugins: [withoutComments, resolving("#platform", { path })],
  };
}

function addOnBuild(name) {
  return {
    ...common,
    entry: [`src/${name}/index.ts`],
    outDir: `dist/${name}`,
    // An import of the package itself, so that the export conditions pick its backend.
    esbuildPlugins: [
      withoutComments,
      resolving("#main", { path: "multiplatform-atomics", external: true }),
    ],
  };
}

export default defineConfig([...PLATFORMS.map(platformBuild), ...ADD_ONS.map(addOnBuild)]);
