import { setImmediate as nextTurn } from "node:timers/promises";
import { expect, test } from "vitest";
import { connect, freshFile, openStore } from "./files.js";

test("results on a key arrive in the order of the calls, though only some callers had to yield", async () => {
  const file = freshFile();
  const int = openStore(file).atomicInt("n");
  await int.store(0);
  const blocker = connect(file);
  blocker.exec("BEGIN IMMEDIATE");
  const [calls, results] = [[], []];
  const add = () => calls.push(int.incrementAndFetch().then((count) => results.push(count)));
  for (let round = 0; round < 2; round++) {
    for (let call = 0; call < 20_000; call++) await add();
    for (let turn = 0; turn < 3; turn++) await nextTurn();
    add();
  }
  blocker.exec("COMMIT");
  await Promise.all(calls);
  expect(results.findIndex((count, at) => count !== at + 1)).toBe(-1);
});
