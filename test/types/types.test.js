import { expect, test } from "vitest";
import { run } from "../support/child.js";

test.each(["tsconfig.json", "tsconfig.exact.json", "tsconfig.using.json", "tsconfig.clients.json"])(
  "the declarations infer and refuse what the files of %s say",
  async (config) => {
    const result = await run(process.execPath, [
      "node_modules/typescript/bin/tsc",
      "--project",
      `test/types/${config}`,
    ]).catch((error) => error);
    expect([result.stdout, result.code]).toEqual(["", undefined]);
  },
);
