import { ExistingParts, type KIND } from "../core/atomic.js";
import { refuseOptions } from "../core/options.js";
import { BaseLock, lockType } from "./base-lock.js";
import { newSyncParts, type SyncParts } from "./local-state.js";
import { FREE, RawLock } from "./raw-lock.js";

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

  /** Makes an unlocked mutex, which one thread or async task can hold at a time. */
  constructor();
  constructor(existing?: ExistingParts<SyncParts>) {
    if (!(existing instanceof ExistingParts)) refuseOptions([existing]);
    super(
      new RawLock(existing instanceof ExistingParts ? existing.parts : newSyncParts(FREE), "mutex"),
    );
  }
}
