// docs/internals/README.md says how a page marks its files, its programs and what they print.
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { transformSync } from "esbuild";
import { root } from "./child.js";

/** Makes `folder` a project that has this package installed, and `others` of the checkout. */
export function installPackages(folder, ...others) {
  const modules = join(folder, "node_modules");
  mkdirSync(modules, { recursive: true });
  symlinkSync(root, join(modules, "multiplatform-atomics"), "junction");
  for (const name of others) {
    symlinkSync(join(root, "node_modules", name), join(modules, name), "junction");
  }
  writeFileSync(join(folder, "package.json"), '{ "type": "module" }');
}

/** Writes a page's examples into `folder` and returns its programs, each with its expected output. */
export function extractExamples(page, folder) {
  const blocks = [
    ...readFileSync(join(root, page), "utf8").matchAll(/^```(?:jsx?|ts|nginx)\r?\n(.*?)^```/gms),
  ];
  return blocks.flatMap(([, code], position) => {
    const named = code.match(/^(?:\/\/|#) ([\w./-]+\.(?:m?js|jsx|ts|conf))\r?\n/)?.[1];
    const name = named ?? `example-${position + 1}.js`;
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), code);
    const expected = [...code.matchAll(/\/\/ → (.*)/g)].map(([, line]) => `${line}\n`).join("");
    if (named && !/main\.[jt]s$/.test(named)) return [];
    // Node 20 does not run TypeScript.
    const path = join(folder, name.replace(/\.ts$/, ".js"));
    if (name.endsWith(".ts")) writeFileSync(path, transformSync(code, { loader: "ts" }).code);
    return [{ name, path, expected }];
  });
}
