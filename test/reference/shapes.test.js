// A value takes time and memory in proportion to its size. If not, these run out of heap, or for hours.
import { describe, expect, test } from "vitest";
import { run } from "../support/child.js";
import { sampleOf } from "../support/depth.js";

async function outcomeOf(...args) {
  const program = ["--max-old-space-size=256", "test/reference/shape-programs.js", ...args];
  return (await run(process.execPath, program)).stdout.trim();
}

describe.each(["node", "browser"])("under a cap on the heap, the %s build", (build) => {
  test.each(
    sampleOf(
      [
        "one hole",
        "a long gap first",
        "every other hole",
        "a hidden symbol",
        "many sparse arrays",
        "one large record, many times",
        "hidden links to a parent",
        "errors about one large thing",
      ],
      4,
    ),
  )("takes a value with %s", async (shape) => {
    expect(await outcomeOf(build, shape)).toBe("whole");
  });

  test("refuses a long array with a named property", async () => {
    expect(await outcomeOf(build, "a named property")).toMatch(/value: .* a named property of/);
  });
});

test("Node refuses a long typed array with one too", async () => {
  expect(await outcomeOf("node", "named bytes")).toMatch(/value: .* a named property of/);
});
