// The ESLint rule that keeps the folders of src/ free of import cycles.
import { dirname, join, relative, sep } from "node:path";
import { fileURLToPath } from "node:url";

const SOURCE = fileURLToPath(new URL("../src", import.meta.url));

/** Lowest first. A file belongs to the longest entry that its path starts with. */
const CORE = [
  "common/support/",
  "common/atomic.",
  "common/memory/thread.",
  "common/memory/",
  "common/waiting/",
  "common/scalars/",
  "common/async-types.",
  "common/striped/",
  "common/arrays/",
  "common/maps/",
  "common/sync/",
  "common/sharing/",
  "common/index.",
  "values/",
  "single/",
  "shared-memory/heap/",
  "shared-memory/references/",
  "shared-memory/maps/",
  "shared-memory/",
];

/** Java's names are bundled apart, so they take from common only what holds no backend. */
const JAVA = [
  "common/support/",
  "common/atomic.",
  "common/memory/thread.",
  "java/support/",
  "java/scalars/",
  "java/arrays/",
  "java/adders/",
  "java/records/",
  "java/",
];

/** Bundled apart too. The files that it names hold no backend and no state but the class registry. */
const DISTRIBUTED = [
  "common/support/",
  "common/atomic.",
  "common/waiting/",
  "common/async-types.",
  "common/sharing/",
  "values/",
  "distributed/support/",
  "distributed/format/",
  "distributed/driver.",
  "distributed/calls/",
  "distributed/atomics/",
  "distributed/sync/",
  "distributed/store.",
  "distributed/drivers/table/",
  "distributed/drivers/memory/",
  "distributed/drivers/sqlite/",
  "distributed/drivers/indexed-db/",
  "distributed/drivers/redis/",
  "distributed/",
];

const STACKS = [CORE, [...CORE, "node/"], [...CORE, "browser/"], JAVA, DISTRIBUTED];

/** The names that the build resolves, and the folders that may import each. */
const ALIASES = { "#platform": ["common/"], "#main": ["java/", "distributed/"] };

function pathInSource(file) {
  return relative(SOURCE, file).replaceAll(sep, "/");
}

function layerOf(path) {
  const matches = STACKS.flat().filter((layer) => path.startsWith(layer));
  return matches.sort((a, b) => b.length - a.length)[0];
}

function mayImport(importer, imported) {
  return STACKS.some(
    (stack) => stack.includes(imported) && stack.indexOf(imported) <= stack.indexOf(importer),
  );
}

function create(context) {
  const path = pathInSource(context.filename);

  function check({ source }) {
    const name = source?.value;
    if (typeof name !== "string") return;
    const allowed = name.startsWith(".")
      ? mayImport(layerOf(path), layerOf(pathInSource(join(dirname(context.filename), name))))
      : (ALIASES[name] ?? [""]).some((folder) => path.startsWith(folder));
    if (!allowed)
      context.report({ node: source, message: `${path} may not import ${name}: see the layers` });
  }

  return {
    ImportDeclaration: check,
    ImportExpression: check,
    ExportAllDeclaration: check,
    ExportNamedDeclaration: check,
  };
}

export const layers = { rules: { "import-downward": { create } } };
