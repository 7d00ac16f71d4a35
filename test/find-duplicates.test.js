import { spawn } from "node:child_process";
import { once } from "node:events";
import {
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  truncateSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { root, run } from "./support/child.js";
import { seededRandom } from "./support/random.js";

const MAIN = "examples/find-duplicates/dist/main.js";
const folder = mkdtempSync(join(tmpdir(), "duplicates-"));

beforeAll(
  () =>
    run(process.execPath, [
      "node_modules/typescript/bin/tsc",
      "--project",
      "examples/find-duplicates",
    ]),
  170_000,
);
afterAll(() => rmSync(folder, { recursive: true }));

test("it finds what a sequential run finds", async () => {
  const [tree, random] = [join(folder, "tree"), seededRandom(13)];
  for (let file = 0; file < 1500; file++) {
    const parent = join(tree, `a${random.below(5)}`, `b ${random.below(5)}`);
    mkdirSync(parent, { recursive: true });
    writeFileSync(join(parent, `${file}.txt`), "text".repeat(random.below(1200)));
  }
  const pathsByContent = {};
  for (const path of readdirSync(tree, { recursive: true }).map((name) => join(tree, name)))
    if (statSync(path).isFile()) (pathsByContent[readFileSync(path)] ??= []).push(path);
  const groups = Object.values(pathsByContent).filter((paths) => paths.length > 1);

  const { stdout, stderr } = await run(process.execPath, [MAIN, tree]);
  expect(groups.length).toBeGreaterThan(100);
  expect(stdout.trim().split("\n\n")).toEqual(
    groups.map((paths) => paths.sort().join("\n")).sort(),
  );
  expect(stderr).toMatch(/1500 of 1500 files hashed\n$/);
});

test("a missing folder is named", async () => {
  await expect(run(process.execPath, [MAIN, join(folder, "missing")])).rejects.toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/no such file or directory.*missing/),
  });
});

test("Ctrl-C cancels it in the middle of a file", async () => {
  mkdirSync(join(folder, "large"));
  writeFileSync(join(folder, "large/sparse"), "");
  truncateSync(join(folder, "large/sparse"), 2 ** 38);
  const child = spawn(process.execPath, [MAIN, join(folder, "large")], { cwd: root });
  let output = "";
  child.stderr.on("data", (text) => {
    output += text;
    if (output.includes("of 1 files") && !child.killed) child.kill("SIGINT");
  });
  expect([(await once(child, "close"))[0], output]).toEqual([
    130,
    expect.stringMatching(/Cancelled\n$/),
  ]);
});
