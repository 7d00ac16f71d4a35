import { expect, test } from "vitest";
import { formatHistograms, runLitmus } from "./litmus.js";

test("only sequentially consistent outcomes occur", async () => {
  const results = await runLitmus({ size: 3200 });
  console.log(formatHistograms(results));
  expect(results.filter(({ forbidden }) => forbidden.length > 0)).toEqual([]);
  for (const { seen } of results) expect(Object.keys(seen).length).toBeGreaterThan(1);
});

test.each([
  ["store buffering", "buffered stores", { buffered: [0, 1] }, "0,0"],
  ["message passing", "a flag that overtakes its data", { buffered: [0] }, "0,10"],
  ["add against add", "load-then-store", { mode: "racy" }, "0,0"],
  ["exchange against exchange", "load-then-store", { mode: "racy" }, "0,0"],
  ["compare-and-exchange against add", "load-then-store", { mode: "racy" }, "0,0"],
])("%s catches the planted bug: %s", async (name, _, bug, outcome) => {
  const [{ forbidden }] = await runLitmus({
    tests: [name],
    types: ["AtomicIntArray"],
    size: 64,
    ...bug,
  });
  expect(forbidden).toContain(outcome);
});
