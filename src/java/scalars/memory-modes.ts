import type { AtomicValue } from "#main";
import { Atomic } from "../../common/core/atomic.js";
import { original } from "../../common/core/original.js";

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
  get(...extra: []): T {
    return this["(state)"]().load(...extra);
  }

  /** Atomically writes the value. */
  set(value: Input, ...extra: []): void {
    this["(state)"]().store(value as T, ...extra);
  }

  /** Atomically writes the value and returns what it replaced. */
  getAndSet(value: Input, ...extra: []): T {
    return this["(state)"]().exchange(value as T, ...extra);
  }

  /** Atomically writes the value if it is `expected`, and returns whether it did. */
  compareAndSet(expected: Input, value: Input, ...extra: []): boolean {
    return this["(state)"]().compareAndSet(expected as T, value as T, ...extra);
  }

  /** Atomically writes the value if it is `expected`. Returns what it found. */
  compareAndExchange(expected: Input, value: Input, ...extra: []): T {
    return this["(state)"]().compareAndExchange(expected as T, value as T, ...extra);
  }

  /** The same as `get`. */
  getPlain(...extra: []): T {
    return this.get(...extra);
  }

  /** The same as `get`. */
  getOpaque(...extra: []): T {
    return this.get(...extra);
  }

  /** The same as `get`. */
  getAcquire(...extra: []): T {
    return this.get(...extra);
  }

  /** The same as `set`. */
  lazySet(value: Input, ...extra: []): void {
    this.set(value, ...extra);
  }

  /** The same as `set`. */
  setPlain(value: Input, ...extra: []): void {
    this.set(value, ...extra);
  }

  /** The same as `set`. */
  setOpaque(value: Input, ...extra: []): void {
    this.set(value, ...extra);
  }

  /** The same as `set`. */
  setRelease(value: Input, ...extra: []): void {
    this.set(value, ...extra);
  }

  /** The same as `compareAndSet`. */
  weakCompareAndSet(expected: Input, value: Input, ...extra: []): boolean {
    return this.compareAndSet(expected, value, ...extra);
  }

  /** The same as `compareAndSet`. */
  weakCompareAndSetPlain(expected: Input, value: Input, ...extra: []): boolean {
    return this.compareAndSet(expected, value, ...extra);
  }

  /** The same as `compareAndSet`. */
  weakCompareAndSetVolatile(expected: Input, value: Input, ...extra: []): boolean {
    return this.compareAndSet(expected, value, ...extra);
  }

  /** The same as `compareAndSet`. */
  weakCompareAndSetAcquire(expected: Input, value: Input, ...extra: []): boolean {
    return this.compareAndSet(expected, value, ...extra);
  }

  /** The same as `compareAndSet`. */
  weakCompareAndSetRelease(expected: Input, value: Input, ...extra: []): boolean {
    return this.compareAndSet(expected, value, ...extra);
  }

  /** The same as `compareAndExchange`. */
  compareAndExchangeAcquire(expected: Input, value: Input, ...extra: []): T {
    return this.compareAndExchange(expected, value, ...extra);
  }

  /** The same as `compareAndExchange`. */
  compareAndExchangeRelease(expected: Input, value: Input, ...extra: []): T {
    return this.compareAndExchange(expected, value, ...extra);
  }
}
