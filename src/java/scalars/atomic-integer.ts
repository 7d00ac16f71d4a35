import { AtomicInt, type Operation } from "#main";
import { takeParts } from "../../common/atomic.js";
import { toInt } from "../../common/support/checks.js";
import { original } from "../../common/support/original.js";
import { accumulating } from "../support/accumulating.js";
import type { JavaNumber } from "../support/java-number.js";
import { toJavaByte, toJavaFloat, toJavaInt, toJavaLong, toJavaShort } from "../support/numbers.js";
import { atomicFrom, wrapperType } from "../support/wrapping.js";
import { MemoryModes } from "./memory-modes.js";
import type { Integral, Updatable } from "./operations.js";

/**
 * An atomic 32-bit integer under Java's names.
 *
 * @example
 * const counter = new AtomicInteger();
 * counter.incrementAndGet(); // 1
 */
export class AtomicInteger
  extends MemoryModes<number>
  implements Updatable<number>, Integral<number>, JavaNumber
{
  /** @internal */
  static readonly "(type)" = /* @__PURE__ */ wrapperType<AtomicInteger>(
    "AtomicInteger",
    (wrapper) => (#atomic in wrapper ? wrapper : original(wrapper)).#atomic,
  );

  readonly #atomic = takeParts<AtomicInt>();

  constructor(initialValue?: number) {
    super(atomicFrom(initialValue, (value) => new AtomicInt(value)));
  }

  get(): number {
    return (#atomic in this ? this : original(this)).#atomic.load();
  }

  set(value: number): void {
    (#atomic in this ? this : original(this)).#atomic.store(value);
  }

  getAndSet(value: number): number {
    return (#atomic in this ? this : original(this)).#atomic.exchange(value);
  }

  compareAndSet(expected: number, value: number): boolean {
    return (#atomic in this ? this : original(this)).#atomic.compareAndSet(expected, value);
  }

  compareAndExchange(expected: number, value: number): number {
    return (#atomic in this ? this : original(this)).#atomic.compareAndExchange(expected, value);
  }

  getAndUpdate(transform: (current: number) => number): number {
    return (#atomic in this ? this : original(this)).#atomic.fetchAndUpdate(transform);
  }

  updateAndGet(transform: (current: number) => number): number {
    return (#atomic in this ? this : original(this)).#atomic.updateAndFetch(transform);
  }

  getAndAccumulate(operand: number, operation: Operation<number>): number {
    return this.getAndUpdate(accumulating(toInt(operand), operation));
  }

  accumulateAndGet(operand: number, operation: Operation<number>): number {
    return this.updateAndGet(accumulating(toInt(operand), operation));
  }

  getAndAdd(delta: number): number {
    return (#atomic in this ? this : original(this)).#atomic.fetchAndAdd(delta);
  }

  addAndGet(delta: number): number {
    return (#atomic in this ? this : original(this)).#atomic.addAndFetch(delta);
  }

  getAndIncrement(): number {
    return (#atomic in this ? this : original(this)).#atomic.fetchAndIncrement();
  }

  incrementAndGet(): number {
    return (#atomic in this ? this : original(this)).#atomic.incrementAndFetch();
  }

  getAndDecrement(): number {
    return (#atomic in this ? this : original(this)).#atomic.fetchAndDecrement();
  }

  decrementAndGet(): number {
    return (#atomic in this ? this : original(this)).#atomic.decrementAndFetch();
  }

  byteValue(): number {
    return toJavaByte(this.get());
  }

  shortValue(): number {
    return toJavaShort(this.get());
  }

  intValue(): number {
    return toJavaInt(this.get());
  }

  longValue(): bigint {
    return toJavaLong(this.get());
  }

  floatValue(): number {
    return toJavaFloat(this.get());
  }

  doubleValue(): number {
    return Number(this.get());
  }
}
