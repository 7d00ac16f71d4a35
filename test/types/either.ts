// One module that takes a local and a stored object alike. It is compiled by types.test.js, and never run.
import * as local from "multiplatform-atomics";
import {
  type AsyncInteger,
  type AsyncLock,
  type AsyncValue,
  memoryStore,
} from "multiplatform-atomics/distributed";

const store = memoryStore();

async function latest<T>(value: AsyncValue<T>, signal?: local.AbortSignalLike): Promise<T> {
  await value.update((current) => current);
  for await (const current of value.watch({ signal })) return current;
  return value.load();
}

async function guardedNext<T extends number | bigint>(
  lock: AsyncLock,
  counter: AsyncInteger<T>,
): Promise<T> {
  return lock.withLockAsync(async () => counter.incrementAndFetch(), { timeout: 5 });
}

export const values: Promise<[boolean, boolean, number, bigint, bigint, { n: number }, string]> =
  Promise.all([
    latest(new local.AtomicBoolean()),
    latest(store.atomicBoolean("flag")),
    latest(new local.AtomicDouble()),
    latest(new local.AtomicLong()),
    latest(store.atomicLong("long")),
    latest(new local.AtomicReference({ n: 0 })),
    latest(store.atomicArray("texts", 2, "").atomicAt(0)),
  ]);

export const counts: Promise<[number, number, bigint, bigint]> = Promise.all([
  guardedNext(new local.Mutex(), new local.AtomicInt()),
  guardedNext(store.mutex("lock"), store.atomicInt("int")),
  guardedNext(new local.ReadWriteLock().write, store.atomicLong("long")),
  guardedNext(store.mutex("lock"), new local.AtomicLongArray(1).atomicAt(0)),
]);

export const fromMainEntry: [local.AsyncValue<null>, local.AsyncInteger<number>, local.AsyncLock] =
  [store.atomicReference("nothing", null), store.atomicInt("int"), store.mutex("lock")];

// @ts-expect-error A flag has no arithmetic.
guardedNext(new local.Mutex(), store.atomicBoolean("flag"));
// @ts-expect-error A long does not give numbers.
export const wrong: AsyncInteger<number> = new local.AtomicLong();
store.atomicInt("int").watch().return();
// @ts-expect-error A watcher has no time-out.
new local.AtomicInt().watch({ timeout: 5 });

/** What a user could implement before there was `watch` is still enough. */
export const ownLock: AsyncLock = { withLockAsync: async (action) => action() };
export function ownValue(rest: Omit<local.AtomicInt, "watch">): local.AtomicValue<number> {
  return rest;
}

export async function keys(ttl?: number): Promise<[number | undefined, boolean, string[]]> {
  const names: string[] = [];
  for await (const name of store.names("user:")) names.push(name);
  await store.atomicInt("int", 0, { ttl }).store(1, { ttl });
  await store.mutex("lock").lead(({ signal, token }) => signal.aborted || token > 0n);
  return [await store.atomicInt("int").remainingTtl(), await store.mutex("lock").isLocked(), names];
}
