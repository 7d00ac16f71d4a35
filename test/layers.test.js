import { ESLint } from "eslint";
import { expect, test } from "vitest";
import { root } from "./support/child.js";

const eslint = new ESLint({ cwd: root });

test.each([
  ["common/scalars/a.ts", "../waiting/notification.js", true],
  ["common/waiting/a.ts", "../scalars/atomic-int.js", false],
  ["common/support/a.ts", "../atomic.js", false],
  ["common/memory/a.ts", "../../values/codec.js", false],
  ["common/new-folder/a.ts", "../atomic.js", false],
  ["shared-memory/heap/a.ts", "../references/payload.js", false],
  ["node/a.ts", "../browser/platform.js", false],
  ["values/a.ts", "#platform", false],
  ["distributed/atomics/a.ts", "../drivers/redis/client.js", false],
  ["distributed/format/a.ts", "../../common/memory/word.js", false],
  ["java/arrays/a.ts", "#main", true],
  ["java/arrays/a.ts", "../../common/memory/word.js", false],
])("src/%s importing %s is allowed: %s", async (file, name, allowed) => {
  const [{ messages }] = await eslint.lintText(`export * from "${name}";`, {
    filePath: `src/${file}`,
  });
  expect(messages.map(({ ruleId }) => ruleId)).toEqual(allowed ? [] : ["layers/import-downward"]);
});
