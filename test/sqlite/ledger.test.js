import { writeFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { expect, test } from "vitest";
import { run } from "../support/child.js";
import { sampleOf } from "../support/depth.js";
import { EF00471, runnableSourceOf } from "../support/released.js";
import { JOURNAL_MODES } from "./application.js";
import { freshFile } from "./files.js";

const EXACT = { calls: 720, problems: [] };

async function audit(...args) {
  return JSON.parse((await run(process.execPath, ["test/sqlite/ledger-main.js", ...args])).stdout);
}

test.each(JOURNAL_MODES.flatMap((mode) => sampleOf(["1", "2", "3"]).map((seed) => [mode, seed])))(
  "beside an application, what was acknowledged is what is stored: journal_mode %s, seed %s",
  async (mode, seed) => expect(await audit(mode, seed)).toEqual(EXACT),
);

// Outside WAL that release itself loses data on this driver.
test("and beside a process of ef00471", async () => {
  const module = `${freshFile()}.mjs`;
  writeFileSync(module, runnableSourceOf(EF00471));
  expect(await audit("wal", "4", pathToFileURL(module).href)).toEqual(EXACT);
});

test("control: without transactions it is not", async () => {
  let problems = [];
  for (let seed = 0; seed < 10 && problems.length === 0; seed++)
    ({ problems } = await audit("wal", String(seed), "racy"));
  expect(problems.join()).toMatch(/add \d is \d+ after \d+/);
});
