import { createRequire } from "node:module";
import { join } from "node:path";
import ts from "typescript";
import { describe, expect, test } from "vitest";
import { ENTRY_NAMES } from "../../scripts/bundles.js";
import { root } from "../support/child.js";

const LOADERS = {
  mts: (specifier) => import(specifier),
  cts: createRequire(import.meta.url),
};
const probes = ENTRY_NAMES.flatMap((entry) =>
  Object.keys(LOADERS).map((extension) => ({
    specifier: `multiplatform-atomics/${entry}`,
    extension,
    path: join(root, `test/types/${entry}.${extension}`).replaceAll("\\", "/"),
  })),
);

const options = {
  strict: true,
  exactOptionalPropertyTypes: true,
  module: ts.ModuleKind.Node16,
  types: [],
};
const host = ts.createCompilerHost(options);
host.readFile = (file) => {
  const probe = probes.find(({ path }) => path === file);
  return probe ? `import * as all from "${probe.specifier}";` : ts.sys.readFile(file);
};
const program = ts.createProgram(
  probes.map(({ path }) => path),
  options,
  host,
);
const checker = program.getTypeChecker();

describe.each(probes)("$specifier in a .$extension file", ({ specifier, extension, path }) => {
  const [statement] = program.getSourceFile(path).statements;

  test("declares exactly the values that it has", async () => {
    const namespace = checker.getTypeAtLocation(statement.importClause.namedBindings.name);
    const declared = namespace.getProperties().map(({ name }) => name);
    expect(declared.toSorted()).toEqual(Object.keys(await LOADERS[extension](specifier)).sort());
  });

  test("takes `undefined` for every option that may be left out", () => {
    const module = checker.getSymbolAtLocation(statement.moduleSpecifier);
    const fields = checker
      .getExportsOfModule(module)
      .filter(({ name }) => name.endsWith("Options"))
      .flatMap((it) => checker.getDeclaredTypeOfSymbol(it).getProperties())
      .map(({ declarations }) => declarations[0].getText())
      .filter((field) => field.includes("?:"));
    expect(fields).not.toEqual([]);
    expect(fields.filter((field) => !field.endsWith("| undefined;"))).toEqual([]);
  });
});
