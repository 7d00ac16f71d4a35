import type { AtomicValue } from "#main";
import type { JavaNumber } from "../core/java-number.js";
import { toJavaByte, toJavaFloat, toJavaInt, toJavaLong, toJavaShort } from "../core/numbers.js";
import { Updatable } from "./updatable.js";

type UnitMethod = `fetchAnd${"Increment" | "Decrement"}` | `${"increment" | "decrement"}AndFetch`;
type IntegerMethods<T, Input> = Record<UnitMethod, () => T> &
  Record<"fetchAndAdd" | "addAndFetch", (delta: Input) => T>;

/** What `AtomicInteger` and `AtomicLong` have in common. */
export abstract class Integral<T extends Input & (number | bigint), Input = T>
  extends Updatable<T, Input>
  implements JavaNumber
{
  /** @internal */
  declare readonly "(state)": () => AtomicValue<T> & IntegerMethods<T, Input>;

  // These two repeat the inherited methods. A call site that references and flags use too is not inlined,
  // which makes a compare-and-set take 50% longer.
  override compareAndSet(expected: Input, value: Input): boolean {
    return this["(state)"]().compareAndSet(expected as never, value as never);
  }

  override compareAndExchange(expected: Input, value: Input): T {
    return this["(state)"]().compareAndExchange(expected as never, value as never);
  }

  /** Atomically adds `delta` and returns the old value. */
  getAndAdd(delta: Input): T {
    return this["(state)"]().fetchAndAdd(delta);
  }

  /** Atomically adds `delta` and returns the new value. */
  addAndGet(delta: Input): T {
    return this["(state)"]().addAndFetch(delta);
  }

  /** Atomically adds one and returns the old value. */
  getAndIncrement(): T {
    return this["(state)"]().fetchAndIncrement();
  }

  /** Atomically adds one and returns the new value. */
  incrementAndGet(): T {
    return this["(state)"]().incrementAndFetch();
  }

  /** Atomically subtracts one and returns the old value. */
  getAndDecrement(): T {
    return this["(state)"]().fetchAndDecrement();
  }

  /** Atomically subtracts one and returns the new value. */
  decrementAndGet(): T {
    return this["(state)"]().decrementAndFetch();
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
