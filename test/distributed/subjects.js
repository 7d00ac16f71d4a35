// The distributed types beside the local ones that specify them.
import { SUBJECTS } from "../evidence/subjects.js";

/** How to open each of `SUBJECTS` in a store, in its initial state. */
export const OPENERS = {
  AtomicInt: (store, name) => store.atomicInt(name),
  AtomicLong: (store, name) => store.atomicLong(name),
  AtomicBoolean: (store, name) => store.atomicBoolean(name),
  AtomicReference: (store, name) => store.atomicReference(name, 0),
  AtomicIntArray: (store, name) => store.atomicIntArray(name, 2),
  AtomicArray: (store, name) => store.atomicArray(name, 2, 0),
  CountDownLatch: (store, name) => store.countDownLatch(name, SUBJECTS.CountDownLatch.initial),
};

/** What `promise` rejects with. */
export function failureOf(promise) {
  return promise.then(
    (value) => Promise.reject(new Error(`Expected a rejection, got ${String(value)}`)),
    (error) => error,
  );
}

export function times(count, make) {
  return Promise.all(Array.from({ length: count }, (_, index) => make(index)));
}

/** All that `store.names(prefix)` gives, sorted. */
export async function namesIn(store, prefix) {
  const names = [];
  for await (const name of store.names(prefix)) names.push(name);
  return names.sort();
}

export function aborted(signal) {
  return new Promise((resolve) => {
    if (signal.aborted) resolve(signal.reason);
    else signal.addEventListener("abort", () => resolve(signal.reason));
  });
}

/** Keeps the event loop from turning. */
export function stall(milliseconds) {
  for (const end = performance.now() + milliseconds; performance.now() < end;);
}
