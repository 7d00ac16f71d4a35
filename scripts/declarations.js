import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { rollup } from "rollup";
import { dts } from "rollup-plugin-dts";
import { ENTRY_NAMES } from "./bundles.js";

/**
 * A mapped type drops `#private`, so with that mark Vue's `ref(atomic).value`, or any
 * `Readonly<AtomicInt>`, would no longer be an `AtomicInt`.
 */
const withoutPrivateMarks = (text) => text.replace(/^ *#private;\r?\n/gm, "");

/** The compiler declares a constant for the `branded()` base of each error class, which means nothing to a user. */
const withPlainErrorBases = (text) =>
  text
    .replace(/^declare const \w+_base: ErrorConstructor;\r?\n/gm, "")
    .replace(/extends .* \w+Error_base\b/g, "extends Error");

/**
 * The plugin drops the `type` of `export type`. A class that is exported only as a type would then
 * compile as a value, and fail when it is imported. So this marks every name that the built entry lacks.
 */
async function withTypeOnlyExports(text, entryName) {
  const values = await import(pathToFileURL(`dist/${entryName}.js`));
  const mark = (name) => (name.split(" ").at(-1) in values ? name : `type ${name}`);
  return text.replace(/(?<=^export \{ ).*(?= \})/gm, (names) =>
    names.split(", ").map(mark).join(", "),
  );
}

/**
 * Writes the declarations of the public API, with one file in `dist` for each source file, so that
 * go-to-definition lands in a file named after the class. tsup can only bundle them into chunks. All
 * entries are built in one run, so that they have the same classes.
 */
export async function writeDeclarations() {
  const bundle = await rollup({
    input: Object.fromEntries(ENTRY_NAMES.map((name) => [`${name}/index`, `src/${name}/index.ts`])),
    external: [/^node:/],
    // Rollup only warns of an import that it cannot resolve, which would leave the declarations broken.
    onwarn(warning) {
      throw new Error(warning.message);
    },
    // `npm run typecheck` does the checking.
    plugins: [dts({ tsconfig: "tsconfig.json", compilerOptions: { noCheck: true } })],
  });
  const { output } = await bundle.generate({ preserveModules: true, preserveModulesRoot: "src" });
  for (const { fileName, code, isEntry, name } of output) {
    const path = join("dist", fileName);
    const plain = withPlainErrorBases(withoutPrivateMarks(code));
    const text = isEntry ? await withTypeOnlyExports(plain, name) : plain;
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text);
    writeFileSync(path.replace(/ts$/, "cts"), text.replace(/('\.[^']*\.)js'/g, "$1cjs'"));
  }
}
