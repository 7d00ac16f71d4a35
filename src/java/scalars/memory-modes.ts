import type { AtomicValue } from "#main";
import { Atomic } from "../../common/atomic.js";
import { original } from "../../common/support/original.js";

/** What Java's four scalars have in common. Every memory mode is sequentially consistent here. */
export abstract class MemoryModes<T extends Input, Input = T> extends Atomic {
  readonly #atomic: AtomicValue<T>;

  /** @internal */
  protected constructor(atomic: AtomicValue<T>) {
    super();
    this.#atomic = atomic;
  }

  /** @internal */
  "(state)"(): AtomicValue<T> {
    return (#atomic in this ? this : original(this)).#atomic;
  }

  /** Atomically reads the value. */
  get(): T {
    return this["(state)"]().load();
  }

  /** Atomically writes the value. */
  set(value: Input): void {
    this["(state)"]().store(value as T);
  }

  /** Atomically writes the value and returns what it replaced. */
  getAndSet(value: Input): T {
    return this["(state)"]().exchange(value as T);
  }

  /** Atomically writes the value if it is `expected`, and returns whether it did. */
  compareAndSet(expected: Input, value: Input): boolean {
    return this["(state)"]().compareAndSet(expected as T, value as T);
  }

  /** Atomically writes the value if it is `expected`. Returns what it found. */
  compareAndExchange(expected: Input, value: Input): T {
    return this["(state)"]().compareAndExchange(expected as T, value as T);
  }

  /** The same as `get`. */
  getPlain(): T {
    return this.get();
  }

  /** The same as `get`. */
  getOpaque(): T {
    return this.get();
  }

  /** The same as `get`. */
  getAcquire(): T {
    return this.get();
  }

  /** The same as `set`. */
  lazySet(value: Input): void {
    this.set(value);
  }

  /** The same as `set`. */
  setPlain(value: Input): void {
    this.set(value);
  }

  /** The same as `set`. */
  setOpaque(value: Input): void {
    this.set(value);
  }

  /** The same as `set`. */
  setRelease(value: Input): void {
    this.set(value);
  }

  /** The same as `compareAndSet`. */
  weakCompareAndSet(expected: Input, value: Input): boolean {
    return this.compareAndSet(expected, value);
  }

  /** The same as `compareAndSet`. */
  weakCompareAndSetPlain(expected: Input, value: Input): boolean {
    return this.compareAndSet(expected, value);
  }

  /** The same as `compareAndSet`. */
  weakCompareAndSetVolatile(expected: Input, value: Input): boolean {
    return this.compareAndSet(expected, value);
  }

  /** The same as `compareAndSet`. */
  weakCompareAndSetAcquire(expected: Input, value: Input): boolean {
    return this.compareAndSet(expected, value);
  }

  /** The same as `compareAndSet`. */
  weakCompareAndSetRelease(expected: Input, value: Input): boolean {
    return this.compareAndSet(expected, value);
  }

  /** The same as `compareAndExchange`. */
  compareAndExchangeAcquire(expected: Input, value: Input): T {
    return this.compareAndExchange(expected, value);
  }

  /** The same as `compareAndExchange`. */
  compareAndExchangeRelease(expected: Input, value: Input): T {
    return this.compareAndExchange(expected, value);
  }
}
