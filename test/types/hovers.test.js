// What an editor shows for the built declarations.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import * as main from "multiplatform-atomics";
import * as distributed from "multiplatform-atomics/distributed";
import * as java from "multiplatform-atomics/java";
import { transformSync } from "esbuild";
import ts from "typescript";
import { describe, expect, test } from "vitest";
import { root } from "../support/child.js";

const ENTRIES = {
  main: "dist/node/index.d.ts",
  java: "dist/java/index.d.ts",
  distributed: "dist/distributed/index.d.ts",
};
const paths = Object.values(ENTRIES).map((path) => join(root, path));
const program = ts.createProgram(paths, { strict: true, module: ts.ModuleKind.Node16, types: [] });
const checker = program.getTypeChecker();

function exportsOf(path) {
  const module = checker.getSymbolAtLocation(program.getSourceFile(join(root, path)));
  return checker.getExportsOfModule(module).map((alias) => ({
    name: alias.name,
    symbol: alias.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(alias) : alias,
  }));
}

const exported = new Set(
  Object.values(ENTRIES)
    .flatMap(exportsOf)
    .map(({ symbol }) => symbol),
);

/** Runs an example, in which a comment after a statement begins with that statement's value. */
async function runExample(text, lib) {
  const checked = text.replace(
    /^( *)(.*); \/\/ (true|false|-?[\d.]+n?|".*")/gm,
    "$1expect($2).toBe($3); //",
  );
  const { code } = transformSync(`async function example() {\n${checked}\n}`, {
    loader: "ts",
    target: "es2022",
  });
  await new Function("expect", ...Object.keys(lib), `${code}; return example()`)(
    expect,
    ...Object.values(lib),
  );
}

describe.each(Object.entries({ main, java, distributed }))("%s entry", (entry, lib) => {
  const classes = exportsOf(ENTRIES[entry]).filter(
    ({ symbol }) => symbol.flags & ts.SymbolFlags.Class,
  );

  test.each(classes)(
    "$name has only public, documented members of exported types",
    ({ symbol }) => {
      for (const member of checker.getDeclaredTypeOfSymbol(symbol).getProperties()) {
        const [declaration] = member.declarations;
        const hidden = ts.ModifierFlags.Private | ts.ModifierFlags.Protected;
        expect(ts.getCombinedModifierFlags(declaration) & hidden, member.name).toBe(0);
        expect(member.name).not.toContain("#");
        if (
          member.name.startsWith("__@") ||
          program.isSourceFileDefaultLibrary(declaration.getSourceFile())
        )
          continue;
        expect(exported.has(declaration.parent.symbol), member.name).toBe(true);
        expect(member.getDocumentationComment(checker), member.name).not.toEqual([]);
      }
    },
  );

  test.each(classes)("$name is declared in a file like its source, on exported bases", (it) => {
    const [declaration] = it.symbol.declarations;
    const { fileName } = declaration.getSourceFile();
    const source = fileName.replace(/\/dist\/(?!.*\/dist\/)/, "/src/").replace(/\.d\.ts$/, ".ts");
    expect(readFileSync(source, "utf8")).toMatch(new RegExp(`class ${it.name}\\b`));
    for (const base of declaration.heritageClauses?.flatMap(({ types }) => types) ?? []) {
      const { symbol } = checker.getTypeAtLocation(base);
      expect(exported.has(symbol) || symbol.name === "Error", base.getText()).toBe(true);
      expect(base.getText()).not.toMatch(/[_$"]/);
    }
  });

  test.each(classes.filter(({ name }) => name in lib))("$name has an example", ({ symbol }) => {
    expect(symbol.getJsDocTags(checker).map(({ name }) => name)).toContain("example");
  });

  test("the examples give what they say", async () => {
    const tags = exportsOf(ENTRIES[entry]).flatMap(({ symbol }) => symbol.getJsDocTags(checker));
    const examples = tags.filter(({ name }) => name === "example");
    expect(examples.length).toBeGreaterThan(10);
    // One would put all later tests of this process under supervision, and the others need a database.
    for (const { text } of examples.filter(
      ({ text }) => !/superviseWorkers|(redis|postgres|sqlite|indexedDb)Store/.test(text[0].text),
    ))
      await runExample(ts.displayPartsToString(text), { ...main, ...lib });
  });
});
