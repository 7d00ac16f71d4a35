// The layers of src/. In each stack a layer imports only from itself and those before it.

const BASE = ["common/format.ts", "common/host/", "common/core/"];

const MAIN = [
  ...BASE,
  "common/waiting/",
  "common/watch/",
  "common/scalars/",
  "common/async-types.ts",
  "common/reference/",
  "common/striped/",
  "common/arrays/",
  "common/map/",
  "common/locks/",
  "common/channel/",
  "common/cache/",
  "common/sharing/",
  "common/index.ts",
  "values/",
  "single/",
  "shared-memory/shared-",
  "shared-memory/heap/",
  "shared-memory/values/",
  "shared-memory/reference/",
  "shared-memory/channel/",
  "shared-memory/map/",
  "shared-memory/cache/",
  "shared-memory/heap-sharing.ts",
];

const JAVA = [
  ...BASE,
  "java/core/",
  "java/scalars/",
  "java/arrays/",
  "java/striped/",
  "java/records/",
  "java/[^/]+$",
];

const DISTRIBUTED = [
  ...BASE,
  "common/waiting/",
  "common/watch/",
  "common/async-types.ts",
  "common/sharing/",
  "values/",
  "distributed/(errors|named|options).ts",
  "distributed/format/",
  "distributed/driver.ts",
  "distributed/calls/",
  "distributed/atomics/",
  "distributed/locks/",
  "distributed/store.ts",
  "distributed/drivers/listeners.ts",
  "distributed/drivers/table/",
  "distributed/drivers/memory/",
  "distributed/drivers/sqlite/",
  "distributed/drivers/indexed-db/",
  "distributed/drivers/postgres/",
  "distributed/drivers/redis/",
  "distributed/index.ts",
];

/** Each layer, with those that it may import. The first stack that has a layer decides. */
const layers = new Map();
for (const stack of [[...MAIN, "node/"], [...MAIN, "browser/"], JAVA, DISTRIBUTED]) {
  stack.forEach((layer, at) => layers.has(layer) || layers.set(layer, stack.slice(0, at + 1)));
}

const inSource = (paths) => paths.map((path) => `^src/${path}`);

export default {
  allowedSeverity: "error",
  allowed: [
    ...Array.from(layers, ([layer, importable]) => ({
      from: { path: inSource([layer]) },
      to: { path: inSource(importable) },
    })),
    { from: { path: "^src/common/(?!host/)" }, to: { path: "^#platform$" } },
    { from: { path: "^src/(java|distributed)/" }, to: { path: "^#main$" } },
    { from: { path: "^src/node/" }, to: { dependencyTypes: ["core"] } },
  ],
  forbidden: [
    { name: "no-circles", severity: "error", from: {}, to: { circular: true } },
    {
      name: "no-second-backend",
      comment: "These are bundled apart, and must use the backend of the program's main entry.",
      severity: "error",
      from: { path: "^src/(java|distributed)/" },
      to: { path: "^src/common/core/(current-backend|storage|view|word).ts" },
    },
  ],
  // Imports of types count too. `#platform` and `#main` stay unresolved, since each build has its own.
  options: { tsPreCompilationDeps: true },
};
