import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, sep } from "node:path";
import * as main from "multiplatform-atomics";
import * as distributed from "multiplatform-atomics/distributed";
import * as java from "multiplatform-atomics/java";
import { afterAll, expect, test } from "vitest";
import { choicesByPage } from "../bench/choices.js";
import { bundleOf } from "./support/bundle-size.js";
import { root, run } from "./support/child.js";
import {
  compileExamples,
  ISOMORPHIC_PAGE,
  newProject,
  readExamples,
  readPrograms,
  WEB_PAGES,
} from "./support/doc-examples.js";
import { readGenerated } from "./support/generated-docs.js";

const pagesIn = (path) =>
  readdirSync(join(root, path))
    .filter((name) => name.endsWith(".md"))
    .map((name) => `${path}/${name}`);
const manual = ["README.md", ...pagesIn("docs")];
const internals = pagesIn("docs/internals");
const read = (page) => readFileSync(join(root, page), "utf8");

const folder = newProject(
  "@types",
  "better-sqlite3",
  "comlink",
  "ioredis",
  "pg",
  "piscina",
  "redis",
  "vitest",
);
afterAll(() => rmSync(folder, { recursive: true }));
compileExamples(folder, ...manual);

async function node(args, variables = {}) {
  // The store's recipe must not find a server of the developer's.
  const env = {
    ...process.env,
    FORCE_COLOR: "0",
    POSTGRES_URL: "",
    REDIS_URL: "",
    SQLITE_FILE: "",
    ...variables,
  };
  return (await run(process.execPath, args, { cwd: folder, env })).stdout;
}

test.each(readPrograms(...manual))(
  "$page: $name prints what it says",
  async ({ name, expected }) => {
    expect(expected).not.toBe("");
    expect(await node([name], { SQLITE_FILE: `${name}.db` })).toBe(expected);
  },
);

test("every example has a name of its own, and only the README's is JavaScript", () => {
  const examples = readExamples(...manual);
  const names = examples.map(({ name }) => name);
  expect(names).toEqual([...new Set(names)]);
  const inJavaScript = examples.filter(({ name }) => /\.jsx?$/.test(name));
  expect(inJavaScript.map(({ page }) => page)).toEqual(["README.md"]);
});

/** What `tsc --init` and Vite's template turn on beyond `strict`. */
const STRICTER = {
  noUncheckedIndexedAccess: true,
  exactOptionalPropertyTypes: true,
  verbatimModuleSyntax: true,
  isolatedModules: true,
  erasableSyntaxOnly: true,
  noUnusedLocals: true,
  noUnusedParameters: true,
};
const FOR_BUNDLER = { module: "esnext", moduleResolution: "bundler", jsx: "react-jsx", types: [] };
const nodePages = manual.filter((page) => !WEB_PAGES.includes(page));

test.each([
  ["Node", nodePages, {}],
  [
    "Node, without the DOM's types",
    nodePages.filter((page) => page !== ISOMORPHIC_PAGE),
    { lib: ["es2022"] },
  ],
  ["a bundler", WEB_PAGES, FOR_BUNDLER],
])("the examples for %s pass a strict check", async (_, pages, options) => {
  const documented = JSON.parse(/^```json(.*?)^```/ms.exec(read("docs/typescript.md"))[1]);
  const compilerOptions = { ...documented.compilerOptions, ...STRICTER, ...options };
  // Only the matrix installs Next.js, and its build checks the file that imports it.
  const files = readExamples(...pages)
    .filter(({ name, code }) => /\.tsx?$/.test(name) && !code.includes('from "next/'))
    .map(({ name }) => name);
  writeFileSync(join(folder, "checked.json"), JSON.stringify({ compilerOptions, files }));
  const tsc = join(root, "node_modules/typescript/bin/tsc");
  const checking = node([tsc, "--project", "checked.json", "--noEmit"]);
  expect(await checking.catch(({ stdout, message }) => stdout || message)).toBe("");
});

test("the program that moves between stores keeps its count on SQLite", async () => {
  const start = () => node(["store-main.js"], { SQLITE_FILE: "runs.db" });
  expect([await start(), await start()]).toEqual(["1n\n", "2n\n"]);
});

test("and without a setting it says which it needs", async () => {
  await expect(node(["store-main.js"])).rejects.toThrow(
    "Set POSTGRES_URL, REDIS_URL or SQLITE_FILE",
  );
});

test("the tests that the page on testing shows all pass", async () => {
  const vitest = join(root, "node_modules/vitest/vitest.mjs");
  const report = await node([vitest, "run", "--reporter=json", ".test.ts"]);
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

test.each([...manual, ...internals, "CHANGELOG.md", "CONTRIBUTING.md"])(
  "%s links to shipped files and their headings",
  (page) => {
    const shipped = ["README.md", "LICENSE", ...JSON.parse(read("package.json")).files];
    for (const [link, target, anchor] of read(page).matchAll(/\]\(([^)#:]*)(?:#([^)]+))?\)/g)) {
      const path = target ? join(dirname(page), target) : join(page);
      expect(existsSync(join(root, path)), link).toBe(true);
      expect(shipped, link).toContain(path.split(sep)[0]);
      if (anchor) expect(anchorsOf(path), link).toContain(anchor);
    }
  },
);

test("the README lists every page of the manual, and CONTRIBUTING.md those of the internals", () => {
  for (const page of pagesIn("docs")) expect(read("README.md")).toContain(`(${page})`);
  for (const page of internals) expect(read("CONTRIBUTING.md")).toContain(`(${page})`);
});

test("every export is in the manual", () => {
  const text = manual.map(read).join("\n");
  for (const name of [main, java, distributed].flatMap(Object.keys)) expect(text).toContain(name);
});

test("the figures of the README and the performance page are those of the full tables", () => {
  for (const [page, text] of Object.entries(choicesByPage()))
    expect(readGenerated(page, "choices")).toBe(text);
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
