// CONTRIBUTING.md says how a page marks its files, its programs and what they print.
import { mkdirSync, mkdtempSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { transformSync } from "esbuild";
import { root } from "./child.js";

/** The examples of these pages are written for a bundler, and import each other. */
export const WEB_PAGES = ["docs/react.md", "docs/tabs.md"];

/** Its examples need the types of both Node and the DOM. */
export const ISOMORPHIC_PAGE = "docs/everywhere.md";

/**
 * The release of better-sqlite3 for Node 20 has to be downloaded or compiled when it is installed. So libsql,
 * which has the same API, takes its name here, and the matrix runs the examples on the real one.
 */
const STAND_INS = { "better-sqlite3": "libsql" };

/** Returns a new folder that has this package installed, and `others` of the checkout. */
export function newProject(...others) {
  const folder = mkdtempSync(join(tmpdir(), "atomics-docs-"));
  const modules = join(folder, "node_modules");
  mkdirSync(modules);
  symlinkSync(root, join(modules, "multiplatform-atomics"), "junction");
  for (const name of others) {
    symlinkSync(
      join(root, "node_modules", STAND_INS[name] ?? name),
      join(modules, name),
      "junction",
    );
  }
  writeFileSync(join(folder, "package.json"), '{ "type": "module" }');
  return folder;
}

/** Returns the examples of `pages`, each with the name of its file. Only the README's has none. */
export function readExamples(...pages) {
  return pages.flatMap((page) => {
    const text = readFileSync(join(root, page), "utf8");
    return [...text.matchAll(/^```(?:[jt]sx?|nginx)\r?\n(.*?)^```/gms)].map(([, code]) => {
      const name = /^(?:\/\/|#) ([\w./-]+\.\w+)\r?\n/.exec(code)?.[1] ?? "main.js";
      return { page, name, code };
    });
  });
}

/** Writes the examples of `pages` into `folder` as they are. */
export function writeExamples(folder, ...pages) {
  for (const { name, code } of readExamples(...pages)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), code);
  }
}

/** Writes all that a web app needs, with the extensions that the page on TypeScript prescribes for one. */
export function writeWebExamples(folder) {
  writeExamples(folder, ...WEB_PAGES);
  for (const { name, code } of readExamples(ISOMORPHIC_PAGE)) {
    const edited = code
      .replace(/(from "\.[^"]*)\.js/g, "$1")
      .replaceAll('-worker.js"', '-worker.ts"');
    writeFileSync(join(folder, name), edited);
  }
}

export const toJavaScript = (code) => transformSync(code, { loader: "ts" }).code;
export const compiledName = (name) => name.replace(/\.ts$/, ".js");

/** Also writes a `.js` file beside each `.ts` one, since Node 20 does not run TypeScript. */
export function compileExamples(folder, ...pages) {
  writeExamples(folder, ...pages);
  for (const { name, code } of readExamples(...pages)) {
    if (name.endsWith(".ts")) writeFileSync(join(folder, compiledName(name)), toJavaScript(code));
  }
}

/** Returns the examples of `pages` that are programs, each with the output that it promises. */
export function readPrograms(...pages) {
  return readExamples(...pages)
    .filter(({ name }) => /main\.[jt]s$/.test(name))
    .map(({ page, name, code }) => ({
      page,
      name: compiledName(name),
      expected: [...code.matchAll(/\/\/ → (.*)/g)].map(([, line]) => `${line}\n`).join(""),
    }));
}

/** Returns `code` with `part` replaced, and fails if the docs no longer contain that part. */
export function replaced(code, part, replacement) {
  if (!code.includes(part)) throw new Error(`The example no longer contains: ${part}`);
  return code.replace(part, replacement);
}
