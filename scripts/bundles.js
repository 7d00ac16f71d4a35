import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { rollup } from "rollup";

export const ENTRY_NAMES = ["node", "browser", "single", "java", "distributed"];

/** Where tsup puts a module for each source file. */
export const COMPILED = "node_modules/.cache/compiled";

/** A Rollup plugin that reads tsup's modules with their source maps, and resolves our two aliases. */
function compiledModules(entryName) {
  const aliases = {
    "#platform": resolve(COMPILED, entryName, "platform.js"),
    // An import of the package itself, so that the export conditions pick its backend.
    "#main": { id: "multiplatform-atomics", external: true },
  };
  return {
    name: "compiled modules",
    resolveId: (name) => aliases[name],
    load: (path) => ({
      code: readFileSync(path, "utf8"),
      map: readFileSync(`${path}.map`, "utf8"),
    }),
  };
}

/**
 * Joins the compiled modules into an ES module and a CommonJS one for each entry. tsup's own bundler turns
 * each top-level `const` and `class` into a `var`, which an engine then has to read again at every use.
 */
export async function writeBundles() {
  for (const name of ENTRY_NAMES) {
    const bundle = await rollup({
      input: resolve(COMPILED, name, "index.js"),
      external: [/^node:/],
      treeshake: { moduleSideEffects: false },
      plugins: [compiledModules(name)],
      onwarn(warning) {
        throw new Error(warning.message);
      },
    });
    // The package ships `src` once, in place of a copy in each map.
    const output = { sourcemap: true, sourcemapExcludeSources: true, generatedCode: "es2015" };
    await bundle.write({ ...output, file: `dist/${name}/index.js`, format: "es" });
    await bundle.write({
      ...output,
      file: `dist/${name}/index.cjs`,
      format: "cjs",
      esModule: true,
    });
  }
}
