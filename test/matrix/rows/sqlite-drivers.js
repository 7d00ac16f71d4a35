// The tests of test/sqlite that need no fake timers, on the drivers that `npm test` cannot load.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { JOURNAL_MODES } from "../../sqlite/application.js";
import { root, run } from "../../support/child.js";
import { binOf, nodeOf, resultIn, versionOf } from "../tools.js";

/** A name, the package whose version counts, the runtime, and a module to stand in for libsql. */
const DRIVERS = [
  ["node:sqlite", "node", nodeOf("node"), 'export { DatabaseSync as default } from "node:sqlite";'],
  [
    "node:sqlite with arrays and bigints",
    "node",
    nodeOf("node"),
    `import { DatabaseSync } from "node:sqlite";
    export default function (file) {
      return new DatabaseSync(file, { returnArrays: true, readBigInts: true });
    }`,
  ],
  ["bun:sqlite", "bun", binOf("bun"), 'export { Database as default } from "bun:sqlite";'],
  ["better-sqlite3", "better-sqlite3", nodeOf("node"), 'export { default } from "better-sqlite3";'],
];

async function runOnDriver(program, driver, { folder }) {
  const standIn = join(folder, "out/sqlite-driver.js");
  writeFileSync(standIn, driver);
  await build({
    entryPoints: ["driver-main.js", "ledger-main.js"].map((name) =>
      join(root, "test/sqlite", name),
    ),
    outdir: join(folder, "out"),
    alias: { vitest: join(root, "test/distributed/in-page/vitest.js"), libsql: standIn },
    external: ["multiplatform-atomics", "better-sqlite3", "bun:sqlite"],
    // The test files are imported for their side effects.
    ignoreAnnotations: true,
    platform: "node",
    mainFields: ["module", "main"],
    conditions: ["module"],
    bundle: true,
    format: "esm",
  });
  const options = { cwd: folder, timeout: 600_000 };
  const resultOf = async (...args) => resultIn((await run(program, args, options)).stdout);
  for (const mode of JOURNAL_MODES) {
    assert.deepEqual(await resultOf("out/ledger-main.js", mode, "1"), { calls: 720, problems: [] });
  }
  const { passed } = await resultOf("out/driver-main.js");
  assert(passed > 280);
  return { note: `${passed} tests` };
}

export const sqliteDriverRows = DRIVERS.map(([name, versioned, program, driver]) => ({
  consumer: `sqliteStore on ${name}, beside an application`,
  version: () => versionOf(versioned),
  expected: {},
  run: (installed) => runOnDriver(program, driver, installed),
}));
