import type { WaitResult } from "../common/core/backend.js";
import { host } from "../common/host/globals.js";

type Words = Int32Array | BigInt64Array;
type Wake = (result: WaitResult) => void;

/** Sleepers by buffer and byte offset, so that two views of one word share their list. */
const lists = /* @__PURE__ */ new WeakMap<object, Record<number, Set<Wake>>>();

export function sleepersOn(words: Words, index: number): Set<Wake> {
  const { buffer, byteOffset, BYTES_PER_ELEMENT } = words;
  if (!lists.has(buffer)) lists.set(buffer, {});
  return (lists.get(buffer)![byteOffset + index * BYTES_PER_ELEMENT] ??= new Set());
}

/** Returns `undefined` if it would need a timer and there is none. */
export function sleepIn(sleepers: Set<Wake>, timeout: number): Promise<WaitResult> | undefined {
  if (timeout < Infinity && !host.setTimeout) return undefined;
  return new Promise((resolve) => {
    const wake: Wake = (result) => {
      sleepers.delete(wake);
      resolve(result);
    };
    sleepers.add(wake);
    if (timeout < Infinity) host.setTimeout!(() => wake("timed-out"), timeout);
  });
}
