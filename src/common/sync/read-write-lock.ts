import { Atomic, type AtomicType, Existing, fromParts, takeParts } from "../atomic.js";
import { original } from "../support/original.js";
import { newStation, type Station } from "./holder.js";
import { FREE } from "./lock-word.js";
import { ReadLock } from "./read-lock.js";
import { WriteLock } from "./write-lock.js";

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
    partsOf: (lock) => (#station in lock ? lock : original(lock)).#station,
    read(lock) {
      const self = #station in lock ? lock : original(lock);
      if (self.#write.isLocked) return "write-locked";
      return self.#read.isLocked ? "read-locked" : "unlocked";
    },
  };

  readonly #station = takeParts<Station>();
  readonly #read = fromParts(ReadLock, this.#station);
  readonly #write = fromParts(WriteLock, this.#station);

  /** Starts unlocked. */
  constructor();
  constructor(existing?: Existing<Station>) {
    super(existing instanceof Existing ? existing.parts : newStation(FREE));
  }

  /** The side that readers hold together. */
  get read(): ReadLock {
    return (#read in this ? this : original(this)).#read;
  }

  /** The side that a writer holds alone. */
  get write(): WriteLock {
    return (#write in this ? this : original(this)).#write;
  }
}
