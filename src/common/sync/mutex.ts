import { Existing, type KIND } from "../atomic.js";
import { BaseLock, lockType } from "./base-lock.js";
import { newStation, type Station } from "./local-state.js";
import { FREE, LockWord } from "./raw-lock.js";
import { Claim } from "./lock.js";

/**
 * A lock that is held by one thread at a time. It is not reentrant and not fair between threads.
 *
 * @example
 * const mutex = new Mutex();
 * {
 *   using guard = await mutex.lockAsync();
 *   mutex.isLocked; // true
 * }
 * mutex.isLocked; // false
 */
export class Mutex extends BaseLock {
  /** @internal */
  static readonly "(type)" = /* @__PURE__ */ lockType("Mutex");

  declare readonly [KIND]: "Mutex";

  /** Starts unlocked. */
  constructor();
  constructor(existing?: Existing<Station>) {
    super(new LockWord(existing instanceof Existing ? existing.parts : newStation(FREE), "mutex"));
  }

  /** @internal */
  "(claim)"(): Claim {
    return new Claim(this["(state)"]());
  }
}
