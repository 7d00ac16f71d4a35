import type { WaitResult } from "../common/memory/backend.js";
import { startTimer } from "../common/waiting/timers.js";

type Words = Int32Array | BigInt64Array;
type Wake = (result: WaitResult) => void;

/** Sleepers by buffer and byte offset, so that two views of one word share their list. */
const lists = /* @__PURE__ */ new WeakMap<object, Record<number, Set<Wake>>>();

export function sleepersOn(
  { buffer, byteOffset, byteLength, length }: Words,
  index: number,
): Set<Wake> {
  if (!lists.has(buffer)) lists.set(buffer, {});
  return (lists.get(buffer)![byteOffset + (index * byteLength) / length] ??= new Set());
}

export function sleepIn(sleepers: Set<Wake>, timeout: number): Promise<WaitResult> {
  return new Promise((resolve) => {
    const stop = startTimer(timeout, () => wake("timed-out"));
    const wake: Wake = (result) => {
      sleepers.delete(wake);
      stop();
      resolve(result);
    };
    sleepers.add(wake);
  });
}
