import { AtomicLong as KotlinAtomicLong, type LongInput, type Operation } from "#main";
import { takeParts } from "../../common/atomic.js";
import { toLong } from "../../common/support/checks.js";
import { original } from "../../common/support/original.js";
import { accumulating } from "../support/accumulating.js";
import type { JavaNumber } from "../support/java-number.js";
import { toJavaByte, toJavaFloat, toJavaInt, toJavaLong, toJavaShort } from "../support/numbers.js";
import { atomicFrom, wrapperType } from "../support/wrapping.js";
import { MemoryModes } from "./memory-modes.js";
import type { Integral, Updatable } from "./operations.js";

/**
 * An atomic 64-bit integer under Java's names. A `long` is a bigint.
 *
 * @example
 * const total = new AtomicLong(40);
 * total.addAndGet(2); // 42n
 */
export class AtomicLong
  extends MemoryModes<bigint, LongInput>
  implements Updatable<bigint>, Integral<bigint>, JavaNumber
{
  /** @internal */
  static readonly "(type)" = /* @__PURE__ */ wrapperType<AtomicLong>(
    "AtomicLong",
    (wrapper) => (#atomic in wrapper ? wrapper : original(wrapper)).#atomic,
  );

  readonly #atomic = takeParts<KotlinAtomicLong>();

  constructor(initialValue?: LongInput) {
    super(atomicFrom(initialValue, (value) => new KotlinAtomicLong(value)));
  }

  get(): bigint {
    return (#atomic in this ? this : original(this)).#atomic.load();
  }

  set(value: LongInput): void {
    (#atomic in this ? this : original(this)).#atomic.store(value);
  }

  getAndSet(value: LongInput): bigint {
    return (#atomic in this ? this : original(this)).#atomic.exchange(value);
  }

  compareAndSet(expected: LongInput, value: LongInput): boolean {
    return (#atomic in this ? this : original(this)).#atomic.compareAndSet(expected, value);
  }

  compareAndExchange(expected: LongInput, value: LongInput): bigint {
    return (#atomic in this ? this : original(this)).#atomic.compareAndExchange(expected, value);
  }

  getAndUpdate(transform: (current: bigint) => LongInput): bigint {
    return (#atomic in this ? this : original(this)).#atomic.fetchAndUpdate(transform);
  }

  updateAndGet(transform: (current: bigint) => LongInput): bigint {
    return (#atomic in this ? this : original(this)).#atomic.updateAndFetch(transform);
  }

  getAndAccumulate(operand: LongInput, operation: Operation<bigint, LongInput>): bigint {
    return this.getAndUpdate(accumulating(toLong(operand), operation));
  }

  accumulateAndGet(operand: LongInput, operation: Operation<bigint, LongInput>): bigint {
    return this.updateAndGet(accumulating(toLong(operand), operation));
  }

  getAndAdd(delta: LongInput): bigint {
    return (#atomic in this ? this : original(this)).#atomic.fetchAndAdd(delta);
  }

  addAndGet(delta: LongInput): bigint {
    return (#atomic in this ? this : original(this)).#atomic.addAndFetch(delta);
  }

  getAndIncrement(): bigint {
    return (#atomic in this ? this : original(this)).#atomic.fetchAndIncrement();
  }

  incrementAndGet(): bigint {
    return (#atomic in this ? this : original(this)).#atomic.incrementAndFetch();
  }

  getAndDecrement(): bigint {
    return (#atomic in this ? this : original(this)).#atomic.fetchAndDecrement();
  }

  decrementAndGet(): bigint {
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
