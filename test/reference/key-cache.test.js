import { expect, test } from "vitest";
import { cachedKey } from "../../src/values/key-cache.ts";
import { Scratch } from "../../src/values/scratch.ts";
import { SHORT_STRING } from "../../src/values/tokens.ts";

test("a read that runs out of stack leaves no wrong key behind", () => {
  const scratch = new Scratch(new ArrayBuffer(16));
  scratch.bytes.set([SHORT_STRING, 5, ...Buffer.from("price")]);
  scratch.readNarrow = () => {
    throw new RangeError("Maximum call stack size exceeded");
  };
  expect(() => cachedKey(scratch, 0, 7)).toThrow(RangeError);
  delete scratch.readNarrow;
  expect(cachedKey(scratch, 0, 7)).toEqual({ name: "price", canAssign: true });
});
