import { refusePromise } from "../core/checks.js";
import { refuseOptions } from "../core/options.js";

/** `Symbol.dispose`, if the program's types have it. */
type DisposeKey = SymbolConstructor extends { readonly dispose: infer Key extends symbol }
  ? Key
  : never;

/** One hold of a lock or of permits. Declared with `using`, it is released at the end of the block. */
export type Guard = {
  /** Releases this hold, unless that has happened already. Never blocks. */
  unlock(): void;
} & { [Key in DisposeKey]: () => void };

/** The lock or the semaphore that a guard releases. */
export interface Releasable {
  /** `hold` is the id of a lock's hold, or a number of permits. */
  releaseHold(hold: number): void;
}

export class LockGuard {
  declare [Symbol.dispose]: () => void;
  #lock: Releasable | undefined;
  readonly #hold: number;

  constructor(lock: Releasable, hold: number) {
    this.#lock = lock;
    this.#hold = hold;
  }

  unlock(...extra: []): void {
    refuseOptions(extra);
    const lock = this.#lock;
    this.#lock = undefined;
    lock?.releaseHold(this.#hold);
  }
}

/**
 * Gives guards their dispose method. It runs for each new lock and not on import, since a program may
 * load its polyfill for `Symbol.dispose` later.
 */
export function enableUsing(): void {
  // Bundlers that compile `using` away fall back to this symbol.
  const key = Symbol.dispose ?? Symbol.for("Symbol.dispose");
  const { prototype } = LockGuard;
  if (!(key in prototype)) Reflect.set(prototype, key, prototype.unlock);
}

/** Runs the synchronous `action` and releases the guard, even if it throws. */
export function runGuarded<T>(guard: Guard, action: () => T, remedy: string): T {
  try {
    return refusePromise(action(), remedy);
  } finally {
    guard.unlock();
  }
}

export async function runGuardedAsync<T>(
  pending: Promise<Guard>,
  action: () => T | PromiseLike<T>,
): Promise<T> {
  const guard = await pending;
  try {
    return await action();
  } finally {
    guard.unlock();
  }
}
