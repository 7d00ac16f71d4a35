// Compiled by itself, with the types of `Symbol.dispose`, which usage.ts must not need.
import { Mutex, ReadWriteLock, Semaphore } from "multiplatform-atomics";

export async function guarded(): Promise<unknown> {
  using held = new Mutex().lock();
  using reading = await new ReadWriteLock().read.lockAsync();
  await using permit = await new Semaphore(1).acquireAsync();
  return [held, reading, permit];
}
