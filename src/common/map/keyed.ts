import { Atomic } from "../core/atomic.js";

// The iterator is in a class of its own, because webpack keeps an unused class that has a computed member,
// and with it all the code that the class refers to.

/** The base class of `AtomicMap`, which makes it iterable. */
export abstract class Keyed<K, V> extends Atomic {
  /** The `[key, value]` pairs of `keys()`. Each is read when the iteration reaches it. */
  abstract entries(): IterableIterator<[K, V]>;

  /** The same as `entries()`. */
  [Symbol.iterator](): IterableIterator<[K, V]> {
    return this.entries();
  }
}
