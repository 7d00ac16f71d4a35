import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, dirname, join, sep } from "node:path";
import * as main from "multiplatform-atomics";
import * as distributed from "multiplatform-atomics/distributed";
import * as java from "multiplatform-atomics/java";
import { afterAll, expect, test } from "vitest";
import { bundleOf } from "./support/bundle-size.js";
import { root, run } from "./support/child.js";
import { extractExamples, installPackages } from "./support/doc-examples.js";

const pagesIn = (path) =>
  readdirSync(join(root, path))
    .filter((name) => name.endsWith(".md"))
    .map((name) => `${path}/${name}`);
const manual = ["README.md", ...pagesIn("docs")];
const internals = pagesIn("docs/internals");
const read = (page) => readFileSync(join(root, page), "utf8");

const folder = mkdtempSync(join(tmpdir(), "atomics-docs-"));
installPackages(folder, "libsql", "piscina", "vitest", "@types");
afterAll(() => rmSync(folder, { recursive: true }));

const examples = manual
  .flatMap((page) =>
    extractExamples(page, join(folder, page)).map((example) => ({ page, ...example })),
  )
  // Only the matrix installs Comlink.
  .filter(({ name }) => name !== "comlink-main.js");

async function node(args, cwd, variables = {}) {
  // The store's recipe must not find a server of the developer's.
  const env = { ...process.env, FORCE_COLOR: "0", REDIS_URL: "", SQLITE_FILE: "", ...variables };
  return (await run(process.execPath, args, { cwd, env })).stdout;
}

test.each(examples)("$page: $name prints what it says", async ({ path, expected }) => {
  expect(expected).not.toBe("");
  expect(await node([path], dirname(path))).toBe(expected);
});

test("the examples in TypeScript pass a strict check", async () => {
  const files = manual.flatMap((page) =>
    [...read(page).matchAll(/^```ts\r?\n\/\/ (\S+)/gm)].map(([, name]) => join(page, name)),
  );
  const flags = [
    "--noEmit",
    "--strict",
    "--skipLibCheck",
    "--module",
    "nodenext",
    "--types",
    "node",
  ];
  const tsc = join(root, "node_modules/typescript/bin/tsc");
  expect(files.length).toBeGreaterThan(4);
  expect(await node([tsc, ...flags, ...files], folder).catch(({ stdout }) => stdout)).toBe("");
});

test("the program that moves between stores keeps its count on SQLite", async () => {
  const start = () =>
    node(["store-main.js"], join(folder, "docs/distributed.md"), { SQLITE_FILE: "runs.db" });
  expect([await start(), await start()]).toEqual(["1n\n", "2n\n"]);
});

test("the tests that the page on testing shows all pass", async () => {
  const vitest = join(root, "node_modules/vitest/vitest.mjs");
  const report = await node([vitest, "run", "--reporter=json"], join(folder, "docs/testing.md"));
  const shown = read("docs/testing.md").match(/^test\(/gm).length;
  expect(JSON.parse(report)).toMatchObject({ success: true, numPassedTests: shown });
});

const anchorsOf = (page) =>
  [
    ...read(page)
      .replace(/^```.*?^```/gms, "")
      .matchAll(/^#+ (.*)/gm),
  ].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );

test.each([...manual, ...internals])("%s links to shipped files and their headings", (page) => {
  const shipped = ["README.md", "LICENSE", ...JSON.parse(read("package.json")).files];
  for (const [link, target, anchor] of read(page).matchAll(/\]\(([^)#:]*)(?:#([^)]+))?\)/g)) {
    const path = target ? join(dirname(page), target) : join(page);
    expect(existsSync(join(root, path)), link).toBe(true);
    expect(shipped, link).toContain(path.split(sep)[0]);
    if (anchor) expect(anchorsOf(path), link).toContain(anchor);
  }
});

test("the README lists every page of the manual, and the internals list theirs", () => {
  for (const page of pagesIn("docs")) expect(read("README.md")).toContain(`(${page})`);
  const index = "docs/internals/README.md";
  for (const page of internals.filter((page) => page !== index)) {
    expect(read(index)).toContain(`(${basename(page)})`);
  }
});

test("every export is in the manual", () => {
  const text = manual.map(read).join("\n");
  for (const name of [main, java, distributed].flatMap(Object.keys)) expect(text).toContain(name);
});

test.each([
  ["attach", ""],
  ["AtomicInt", ""],
  ["indexedDbStore", "/distributed"],
])("the README gives the size of a bundle with %s", (name, subpath) => {
  const [, stated] = new RegExp(`\`${name}\`\\s+(?:ships\\s+)?(\\d+) kB`).exec(read("README.md"));
  const { bytes } = bundleOf(`{ ${name} }`, "browser", root, subpath);
  expect(Math.abs(bytes / 1000 - stated)).toBeLessThan(1);
});
