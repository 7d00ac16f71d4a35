// Further copies of the package in this thread, each with its own module state.
import { createRequire } from "node:module";
import { buildSync } from "esbuild";
import { root } from "./child.js";

/** Runs the text of a CommonJS module with some globals replaced, and returns its exports. */
export function evaluate(text, globals) {
  const module = { exports: {} };
  const scope = {
    module,
    exports: module.exports,
    require: createRequire(import.meta.url),
    ...globals,
  };
  new Function(...Object.keys(scope), text)(...Object.values(scope));
  return module.exports;
}

const bundles = new Map();

function bundleOf(build, internals) {
  const paths = [`${build}/index.ts`, ...internals];
  const contents = paths.map((path) => `export * from "./src/${path}";`).join("");
  const compilerOptions = { strict: true, paths: { "#platform": [`./src/${build}/platform.ts`] } };
  const options = { bundle: true, write: false, format: "cjs", target: "es2022", platform: "node" };
  if (!bundles.has(contents)) {
    const stdin = { contents, resolveDir: root };
    const built = buildSync({
      ...options,
      stdin,
      absWorkingDir: root,
      tsconfigRaw: { compilerOptions },
    });
    bundles.set(contents, built.outputFiles[0].text);
  }
  return bundles.get(contents);
}

/**
 * A fresh copy of one platform's source, with some globals replaced. It also exports what the files of
 * `internals` do, which are paths in src/, so that a test can replace a method.
 */
export function loadCopy({ build = "node", globals = {}, internals = [] } = {}) {
  return evaluate(bundleOf(build, internals), globals);
}
