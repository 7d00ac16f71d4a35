import { expect, test } from "vitest";
import { run } from "../support/child.js";
import { sampleOf } from "../support/depth.js";
import { JOURNAL_MODES } from "./application.js";

const EXACT = { calls: 720, problems: [] };

async function audit(...args) {
  return JSON.parse((await run(process.execPath, ["test/sqlite/ledger-main.js", ...args])).stdout);
}

test.each(JOURNAL_MODES.flatMap((mode) => sampleOf(["1", "2", "3"]).map((seed) => [mode, seed])))(
  "beside an application, what was acknowledged is what is stored: journal_mode %s, seed %s",
  async (mode, seed) => expect(await audit(mode, seed)).toEqual(EXACT),
);

test("control: without transactions it is not", async () => {
  let problems = [];
  for (let seed = 0; seed < 10 && problems.length === 0; seed++)
    ({ problems } = await audit("wal", String(seed), "racy"));
  expect(problems.join()).toMatch(/add \d is \d+ after \d+/);
});
