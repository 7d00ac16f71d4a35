import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { root, run } from "./support/child.js";
import { seededRandom } from "./support/random.js";

const MAIN = "examples/word-count/dist/main.js";
const TSC = "node_modules/typescript/bin/tsc";
const folder = mkdtempSync(join(tmpdir(), "word-count-"));

beforeAll(() => run(process.execPath, [TSC, "--project", "examples/word-count"]), 170_000);
afterAll(() => rmSync(folder, { recursive: true }));

test("it counts what a sequential run counts", async () => {
  const random = seededRandom(7);
  const syllables = ["ka", "lé", "ми", "語", "to", "ne", "ru"];
  const counts = new Map();
  for (let file = 0; file < 60; file++) {
    // Some files are long enough for a word to lie across two pieces.
    const words = Array.from({ length: random.below(file % 10 ? 2000 : 60_000) }, () =>
      Array.from({ length: 1 + random.below(5) }, () => random.pick(syllables)).join(""),
    );
    for (const word of words) counts.set(word, (counts.get(word) ?? 0) + 1);
    const parent = join(folder, "tree", `part ${random.below(4)}`);
    mkdirSync(parent, { recursive: true });
    writeFileSync(
      join(parent, `${file}.txt`),
      `${"x".repeat(70_000)} ${words.join(", ").toUpperCase()}`,
    );
  }
  const top = [...counts].sort(([a, m], [b, n]) => n - m || (a < b ? -1 : 1)).slice(0, 10);
  const { stdout } = await run(process.execPath, [MAIN, join(folder, "tree")]);
  expect(stdout.trim().split(/\n */)).toEqual([
    `60 files, ${counts.size} different words`,
    ...top.map(([word, count]) => `${count} ${word}`),
  ]);
});

test("a missing folder is named", async () => {
  await expect(run(process.execPath, [MAIN, join(folder, "missing")])).rejects.toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/no such file or directory.*missing/),
  });
});

test("it shows counts while it works, and Ctrl-C stops it in the middle of a file", async () => {
  mkdirSync(join(folder, "large"));
  writeFileSync(join(folder, "large/sparse"), "one two two");
  truncateSync(join(folder, "large/sparse"), 2 ** 38);
  const child = spawn(process.execPath, [MAIN, join(folder, "large")], { cwd: root });
  let [live, result] = ["", ""];
  child.stdout.on("data", (text) => (result += text));
  child.stderr.on("data", (text) => {
    live += text;
    if (live.includes("2 two") && !child.killed) child.kill("SIGINT");
  });
  expect([(await once(child, "close"))[0], live, result]).toEqual([
    130,
    expect.stringMatching(/Cancelled\n$/),
    expect.stringMatching(/^0 files, 2 different words\s+2 two\s+1 one\n$/),
  ]);
});
