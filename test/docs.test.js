import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, sep } from "node:path";
import * as main from "multiplatform-atomics";
import * as distributed from "multiplatform-atomics/distributed";
import * as java from "multiplatform-atomics/java";
import { afterAll, expect, test } from "vitest";
import { root, run } from "./support/child.js";
import { extractExamples, MATRIX_PAGES } from "./support/doc-examples.js";

const pages = [
  "README.md",
  ...readdirSync(join(root, "docs"))
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];
const read = (page) => readFileSync(join(root, page), "utf8");

const folder = mkdtempSync(join(tmpdir(), "atomics-docs-"));
mkdirSync(join(folder, "node_modules"));
symlinkSync(root, join(folder, "node_modules/multiplatform-atomics"), "junction");
symlinkSync(join(root, "node_modules/libsql"), join(folder, "node_modules/libsql"), "junction");
writeFileSync(join(folder, "package.json"), '{ "type": "module" }');
afterAll(() => rmSync(folder, { recursive: true }));

const examples = pages
  .filter((page) => !MATRIX_PAGES.includes(page))
  .flatMap((page) =>
    extractExamples(page, join(folder, page)).map((example) => ({ page, ...example })),
  );

test.each(examples)("$page: $name prints what it says", async ({ path, expected }) => {
  expect(expected).not.toBe("");
  expect(
    (
      await run(process.execPath, [path], {
        cwd: dirname(path),
        env: { ...process.env, FORCE_COLOR: "0" },
      })
    ).stdout,
  ).toBe(expected);
});

test("links lead to files that the package ships, and the README lists every page", () => {
  const shipped = ["README.md", "LICENSE", ...JSON.parse(read("package.json")).files];
  for (const page of pages) {
    for (const [, target] of read(page).matchAll(/\]\(([^)#:]+)[)#]/g)) {
      const path = join(dirname(page), target);
      expect(existsSync(join(root, path)), `${page}: ${target}`).toBe(true);
      expect(shipped, `${page}: ${target}`).toContain(path.split(sep)[0]);
    }
    if (page !== "README.md") expect(read("README.md")).toContain(`(${page})`);
  }
});

test("every export is documented", () => {
  const manual = pages.map(read).join("\n");
  for (const name of [main, java, distributed].flatMap(Object.keys)) expect(manual).toContain(name);
});
