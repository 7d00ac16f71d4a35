import { expect, test } from "vitest";
import { run } from "../support/child.js";

test("the declarations infer and refuse what usage.ts says, without DOM or Node types", async () => {
  const result = await run(process.execPath, [
    "node_modules/typescript/bin/tsc",
    "--project",
    "test/types",
  ]).catch((error) => error);
  expect([result.stdout, result.code]).toEqual(["", undefined]);
});
