import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, expect, test } from "vitest";
import { root, run } from "./support/child.js";

const BYTE_COUNT = "examples/byte-count/main.js";
const folder = mkdtempSync(join(tmpdir(), "byte-count-"));
const count = (...args) =>
  run(process.execPath, [BYTE_COUNT, ...args], { env: { ...process.env, INIT_CWD: folder } });
afterAll(() => rmSync(folder, { recursive: true }));

test("byte-count counts its default file, a named one and an empty one", async () => {
  writeFileSync(join(folder, "some text"), "aab\n".repeat(5000));
  writeFileSync(join(folder, "empty"), "");
  expect((await count()).stdout).toMatch(/package-lock\.json[^]*All 256 counts match/);
  expect((await count("some text")).stdout).toMatch(
    /20000 bytes.*\n +'a' +10000\n +0x0a +5000\n +'b' +5000\nAll 256/,
  );
  expect((await count("empty")).stdout).toMatch(/0 bytes.*\nAll 256/);
});

test("byte-count names a missing file and a folder", async () => {
  await expect(count("absent.bin")).rejects.toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/absent\.bin: no such file/),
  });
  await expect(count(".")).rejects.toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/not a regular file/),
  });
});

test("byte-count shows progress on a big file, and stops on an interrupt", async () => {
  // Sparse, so it takes no disk space.
  const big = join(folder, "big");
  writeFileSync(big, "");
  truncateSync(big, 2 ** 36);
  const child = spawn(process.execPath, [BYTE_COUNT, big], { cwd: root });
  let errors = "";
  child.stderr.on("data", (text) => (errors += text)).once("data", () => child.kill("SIGINT"));
  expect(await once(child, "close")).toEqual([1, null]);
  expect(errors).toMatch(/^Counting \d+%[^]*interrupted/);
});

test("the Mandelbrot module draws the same picture on workers and inline", async () => {
  const summary = async (...flags) =>
    (await run(process.execPath, [...flags, "examples/mandelbrot/node.js"])).stdout
      .trim()
      .split("\n")
      .at(-1);
  const [, checksum] = (await summary()).match(/^Done on \d+ workers, checksum (\w{8})$/);
  expect(await summary("--conditions=workerd")).toBe(`Done inline, checksum ${checksum}`);
});
