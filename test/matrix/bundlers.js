import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import * as esbuild from "esbuild";
import * as vite from "vite";
import webpack from "webpack";

/** Each writes a minified `entry` to `outDir`, resolving with the `browser` condition and `conditions`. */
export const BUNDLERS = {
  esbuild: ({ folder, entry, outDir, conditions }) =>
    esbuild.build({
      entryPoints: [join(folder, entry)],
      outdir: outDir,
      conditions,
      platform: "browser",
      bundle: true,
      minify: true,
      format: "esm",
    }),

  vite: ({ folder, entry, outDir, conditions }) =>
    vite.build({
      root: folder,
      configFile: false,
      logLevel: "error",
      resolve: { conditions: [...conditions, ...vite.defaultClientConditions] },
      build: {
        outDir,
        emptyOutDir: false,
        rollupOptions: { input: join(folder, entry), output: { entryFileNames: entry } },
      },
    }),

  async webpack({ folder, entry, outDir, conditions }) {
    const stats = await promisify(webpack)({
      mode: "production",
      // The smoke page imports all three entries whole. The size budgets have rows of their own.
      performance: false,
      context: folder,
      entry: `./${entry}`,
      target: conditions.includes("worker") ? "webworker" : "web",
      resolve: { conditionNames: [...conditions, "..."] },
      output: { path: outDir, filename: entry, publicPath: "" },
    });
    assert(!stats.hasErrors() && !stats.hasWarnings(), stats.toString());
  },
};

/** Bundles `entry` into out/`name`, checks that nothing of Node's got in, and returns the file's path. */
export async function bundle(bundler, folder, entry, name, conditions = []) {
  const outDir = join(folder, "out", name);
  await BUNDLERS[bundler]({ folder, entry, outDir, conditions });
  assert.doesNotMatch(
    readFileSync(join(outDir, entry), "utf8"),
    /["'`]node:|availableParallelism|browser-external/,
  );
  return join(outDir, entry);
}

/** The smoke page and its worker. Returns what `runPage` needs to show it. */
export async function bundlePage(bundler, folder) {
  await bundle(bundler, folder, "page.js", bundler);
  await bundle(bundler, folder, "web-worker.js", bundler, ["worker"]);
  return { script: `/out/${bundler}/page.js`, query: `bundle=${bundler}` };
}
