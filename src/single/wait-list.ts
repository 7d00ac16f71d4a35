import type { WaitResult } from "../common/backend.js";
import { startTimer } from "../common/waiting/timers.js";

type Words = Int32Array | BigInt64Array;
type Wake = (result: WaitResult) => void;

/** Sleepers by buffer and byte offset, so that two views of one word share their list. */
const lists = /* @__PURE__ */ new WeakMap<object, Record<number, Set<Wake>>>();

function listOf(words: Words, index: number): Set<Wake> {
  const byOffset = lists.get(words.buffer) ?? {};
  lists.set(words.buffer, byOffset);
  return (byOffset[words.byteOffset + index * words.BYTES_PER_ELEMENT] ??= new Set());
}

export function sleep(words: Words, index: number, timeout: number): Promise<WaitResult> {
  return new Promise((resolve) => {
    const list = listOf(words, index);
    const stop = startTimer(timeout, () => wake("timed-out"));
    const wake: Wake = (result) => {
      list.delete(wake);
      stop();
      resolve(result);
    };
    list.add(wake);
  });
}

export function wakeSleepers(words: Words, index: number, count: number): number {
  let woken = 0;
  for (const wake of listOf(words, index)) {
    if (woken === count) break;
    wake("ok");
    woken++;
  }
  return woken;
}
