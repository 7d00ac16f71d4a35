/* global expect, test */
import { writeFileSync } from "node:fs";
import { run } from "./inline.js";

test("smoke", async () => {
  expect(document.body).toBeDefined();
  writeFileSync("out/vitest.json", JSON.stringify(await run()));
}, 60_000);
