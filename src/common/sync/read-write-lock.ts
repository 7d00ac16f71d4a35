import { Atomic, type AtomicType, Existing, fromParts, type KIND } from "../atomic.js";
import { original } from "../support/original.js";
import { BaseLock, lockType } from "./base-lock.js";
import { type Guard, LockGuard } from "./guard.js";
import { newStation, type Station } from "./local-state.js";
import { FREE, LockWord } from "./raw-lock.js";
import type { Claim, LockOptions } from "./lock.js";
import { ReadClaim, Reading, WriteClaim } from "./raw-read-write-lock.js";

/** The side of a `ReadWriteLock` that any number of readers hold together. */
export class ReadLock extends BaseLock {
  /** @internal */
  static readonly "(type)" = /* @__PURE__ */ lockType("ReadLock");

  declare readonly [KIND]: "ReadLock";

  /** @internal */
  constructor({ parts }: Existing<Station>) {
    super(new Reading(parts));
  }

  // These three again, since a body that has seen both kinds of word is too large to inline: see the lock rows.
  override lock(options?: LockOptions): Guard {
    return this["(take)"](options, "lock");
  }

  override unlock(): void {
    this["(state)"]().unlock();
  }

  /** @internal */
  override "(take)"(options: LockOptions | undefined, method: string): Guard {
    const word = this["(state)"]();
    const hold = options === undefined && word.canBlock ? word.enterIfIdle() : 0;
    return new LockGuard(word, hold !== 0 ? hold : this["(claim)"]().take(options, method));
  }

  /** @internal */
  "(claim)"(): Claim {
    return new ReadClaim(this["(state)"]());
  }
}

/** The side of a `ReadWriteLock` that one thread holds alone. */
export class WriteLock extends BaseLock {
  /** @internal */
  static readonly "(type)" = /* @__PURE__ */ lockType("WriteLock");

  declare readonly [KIND]: "WriteLock";

  /** @internal */
  constructor({ parts }: Existing<Station>) {
    super(new LockWord(parts, "write lock"));
  }

  /** @internal */
  "(claim)"(): Claim {
    return new WriteClaim(this["(state)"]());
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
  static readonly "(type)": AtomicType<ReadWriteLock, Station> = {
    kind: "ReadWriteLock",
    partsOf: (lock) => lock["(state)"]().write["(state)"]().station,
    read(lock) {
      const { read, write } = lock["(state)"]();
      if (write.isLocked) return "write-locked";
      return read.isLocked ? "read-locked" : "unlocked";
    },
  };

  readonly #sides: Sides;

  /** Starts unlocked. */
  constructor();
  constructor(existing?: Existing<Station>) {
    const station = existing instanceof Existing ? existing.parts : newStation(FREE);
    super();
    this.#sides = { read: fromParts(ReadLock, station), write: fromParts(WriteLock, station) };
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
