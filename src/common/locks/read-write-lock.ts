import { Atomic, type AtomicType, ExistingParts, fromParts, type KIND } from "../core/atomic.js";
import { refuseOptions } from "../core/options.js";
import { original } from "../core/original.js";
import { BaseLock, lockType } from "./base-lock.js";
import { newSyncParts, type SyncParts } from "./local-state.js";
import { FREE } from "./raw-lock.js";
import { RawReadLock, RawWriteLock } from "./raw-read-write-lock.js";

/** The side of a `ReadWriteLock` that any number of readers hold together. */
export class ReadLock extends BaseLock {
  /** @internal */
  static readonly "(type)" = /* @__PURE__ */ lockType("ReadLock");

  declare readonly [KIND]: "ReadLock";

  /** @internal */
  constructor({ parts }: ExistingParts<SyncParts>) {
    super(new RawReadLock(parts));
  }
}

/** The side of a `ReadWriteLock` that one thread holds alone. */
export class WriteLock extends BaseLock {
  /** @internal */
  static readonly "(type)" = /* @__PURE__ */ lockType("WriteLock");

  declare readonly [KIND]: "WriteLock";

  /** @internal */
  constructor({ parts }: ExistingParts<SyncParts>) {
    super(new RawWriteLock(parts));
  }
}

interface Sides {
  readonly read: ReadLock;
  readonly write: WriteLock;
}

/**
 * A lock that is held by any number of readers, or by one writer. A waiting writer keeps new readers out.
 *
 * @example
 * const lock = new ReadWriteLock();
 * using reading = await lock.read.lockAsync();
 * lock.read.tryLock(); // true
 * lock.write.tryLock(); // false
 */
export class ReadWriteLock extends Atomic {
  /** @internal */
  static readonly "(type)": AtomicType<ReadWriteLock, SyncParts> = {
    kind: "ReadWriteLock",
    partsOf: (lock) => lock["(state)"]().write["(state)"]().parts,
    beforeShare: (lock) => lock["(state)"]().write["(state)"]().supervise(),
    read(lock) {
      const { read, write } = lock["(state)"]();
      if (write.isLocked) return "write-locked";
      return read.isLocked ? "read-locked" : "unlocked";
    },
  };

  readonly #sides: Sides;

  /** Makes an unlocked lock, which any number of readers or one writer can hold. */
  constructor();
  constructor(existing?: ExistingParts<SyncParts>) {
    if (!(existing instanceof ExistingParts)) refuseOptions([existing]);
    super();
    const parts = existing instanceof ExistingParts ? existing.parts : newSyncParts(FREE);
    this.#sides = { read: fromParts(ReadLock, parts), write: fromParts(WriteLock, parts) };
  }

  /** The side that readers hold together. */
  get read(): ReadLock {
    return this["(state)"]().read;
  }

  /** The side that a writer holds alone. */
  get write(): WriteLock {
    return this["(state)"]().write;
  }

  /** @internal */
  "(state)"(): Sides {
    return (#sides in this ? this : original(this)).#sides;
  }
}
