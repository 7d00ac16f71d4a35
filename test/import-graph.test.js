import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { root, run } from "./support/child.js";
import { sampleOf } from "./support/depth.js";

const MAIN = "examples/import-graph/dist/main.js";
const TSC = "node_modules/typescript/bin/tsc";
const FILES = 300;
const folder = mkdtempSync(join(tmpdir(), "import-graph-"));
const app = join(folder, "app");

function write(path, text) {
  mkdirSync(dirname(join(folder, path)), { recursive: true });
  writeFileSync(join(folder, path), text);
  return join(folder, path);
}

/** The arguments for a run in which each worker does `action` before it reads a module of the app. */
function disturbed(action) {
  const preload = write(
    "preload.cjs",
    `const fs = require("node:fs");
    const { readFileSync } = fs;
    fs.readFileSync = (path, ...rest) => {
      if (/module\\d+\\.ts$/.test(path)) { ${action} }
      return readFileSync(path, ...rest);
    };`,
  );
  return ["--require", preload, MAIN, app];
}

beforeAll(() => {
  // The modules form one circle. Each has a copy of one index beside it.
  for (let n = 0; n < FILES; n++) {
    const next = (n + 1) % FILES;
    write(
      `app/${n}/module${n}.ts`,
      `import "../${next}/module${next}.js";\nimport "node:fs";\n// import "./index.js";
      ${n % 3 ? "" : 'export { a } from "tools"; await import("tools");'}`,
    );
    write(`app/${n}/index.js`, 'require("../../outside");');
  }
  write("outside.js", "");
  write("app/node_modules/tools/index.js", "export const a = 1;");
  write("app/node_modules/unused/index.js", "export const b = 1;");
  return run(process.execPath, [TSC, "--project", "examples/import-graph"]);
}, 170_000);

afterAll(() => rmSync(folder, { recursive: true }));

test("it visits each file once, parses each text once, and ends", async () => {
  const { stdout } = await run(process.execPath, [MAIN, app]);
  expect(stdout.split(/\n */).slice(0, 4)).toEqual([
    `${2 * FILES + 2} files, of which ${FILES + 3} had to be parsed`,
    `${FILES} ../outside.js`,
    `${FILES / 3} node_modules/tools/index.js`,
    "1 0/module0.ts",
  ]);
});

test("a missing folder is named", async () => {
  await expect(run(process.execPath, [MAIN, join(folder, "missing")])).rejects.toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/no such file or directory.*missing/),
  });
});

test.each(
  sampleOf([
    ["process.exit(0)", /A worker ended before the work was done\n$/],
    ['throw new Error("unreadable")', /unreadable\n$/],
  ]),
)("it fails when one worker does %s", async (death, message) => {
  const args = disturbed(`if (path.endsWith("module7.ts")) ${death};`);
  await expect(run(process.execPath, args)).rejects.toMatchObject({
    code: 1,
    stdout: "",
    stderr: expect.stringMatching(message),
  });
});

test("it shows progress, and Ctrl-C stops it", async () => {
  const args = disturbed("Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 500);");
  const child = spawn(process.execPath, args, { cwd: root });
  let shown = "";
  child.stderr.on("data", (text) => {
    shown += text;
    if (/^[1-9]\d* files read, \d+ jobs pending/m.test(shown) && !child.killed)
      child.kill("SIGINT");
  });
  expect([(await once(child, "close"))[0], shown]).toEqual([
    130,
    expect.stringMatching(/Cancelled\n$/),
  ]);
});
