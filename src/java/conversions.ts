import type * as kotlin from "#main";
import {
  type Atomic,
  type AtomicClass,
  isAtomic,
  partsOf,
  rebuild,
  typeOf,
} from "../common/core/atomic.js";
import { refuse } from "../common/core/checks.js";
import { AtomicIntegerArray } from "./arrays/atomic-integer-array.js";
import { AtomicLongArray } from "./arrays/atomic-long-array.js";
import { AtomicReferenceArray } from "./arrays/atomic-reference-array.js";
import type { Wrapped } from "./core/wrapping.js";
import { CountDownLatch } from "./count-down-latch.js";
import { AtomicBoolean } from "./scalars/atomic-boolean.js";
import { AtomicInteger } from "./scalars/atomic-integer.js";
import { AtomicLong } from "./scalars/atomic-long.js";
import { AtomicReference } from "./scalars/atomic-reference.js";
import { DoubleAccumulator } from "./striped/double-accumulator.js";
import { DoubleAdder } from "./striped/double-adder.js";
import { LongAccumulator } from "./striped/long-accumulator.js";
import { LongAdder } from "./striped/long-adder.js";

/** Java's class for each kind of the main entry that has one. */
export const JAVA_CLASS_OF: Readonly<Record<string, AtomicClass>> = {
  AtomicInt: AtomicInteger,
  AtomicLong,
  AtomicBoolean,
  AtomicReference,
  AtomicIntArray: AtomicIntegerArray,
  AtomicLongArray,
  AtomicArray: AtomicReferenceArray,
  LongAdder,
  DoubleAdder,
  LongAccumulator,
  DoubleAccumulator,
  CountDownLatch,
};

function kindOf(value: unknown): string {
  return isAtomic(value) ? typeOf(value).kind : "";
}

/** Java's names on the same cell as an atomic of the main entry. */
export function asJavaAtomic(atomic: kotlin.AtomicInt): AtomicInteger;
export function asJavaAtomic(atomic: kotlin.AtomicLong): AtomicLong;
export function asJavaAtomic(atomic: kotlin.AtomicBoolean): AtomicBoolean;
export function asJavaAtomic<V>(atomic: kotlin.AtomicReference<V>): AtomicReference<V>;
export function asJavaAtomic(atomic: kotlin.AtomicIntArray): AtomicIntegerArray;
export function asJavaAtomic(atomic: kotlin.AtomicLongArray): AtomicLongArray;
export function asJavaAtomic<E>(atomic: kotlin.AtomicArray<E>): AtomicReferenceArray<E>;
export function asJavaAtomic(atomic: kotlin.LongAdder): LongAdder;
export function asJavaAtomic(atomic: kotlin.DoubleAdder): DoubleAdder;
export function asJavaAtomic(atomic: kotlin.LongAccumulator): LongAccumulator;
export function asJavaAtomic(atomic: kotlin.DoubleAccumulator): DoubleAccumulator;
export function asJavaAtomic(atomic: kotlin.CountDownLatch): CountDownLatch;
export function asJavaAtomic(atomic: Atomic): object {
  const Class = JAVA_CLASS_OF[kindOf(atomic)];
  if (!Class) refuse(atomic, "an atomic of the main entry that Java has too");
  return rebuild(Class, { atomic });
}

/** The main entry's atomic on the same cell as a Java-named one. */
export function asKotlinAtomic(atomic: AtomicInteger): kotlin.AtomicInt;
export function asKotlinAtomic(atomic: AtomicLong): kotlin.AtomicLong;
export function asKotlinAtomic(atomic: AtomicBoolean): kotlin.AtomicBoolean;
export function asKotlinAtomic<V>(atomic: AtomicReference<V>): kotlin.AtomicReference<V>;
export function asKotlinAtomic(atomic: AtomicIntegerArray): kotlin.AtomicIntArray;
export function asKotlinAtomic(atomic: AtomicLongArray): kotlin.AtomicLongArray;
export function asKotlinAtomic<E>(atomic: AtomicReferenceArray<E>): kotlin.AtomicArray<E>;
export function asKotlinAtomic(atomic: LongAdder): kotlin.LongAdder;
export function asKotlinAtomic(atomic: DoubleAdder): kotlin.DoubleAdder;
export function asKotlinAtomic(atomic: LongAccumulator): kotlin.LongAccumulator;
export function asKotlinAtomic(atomic: DoubleAccumulator): kotlin.DoubleAccumulator;
export function asKotlinAtomic(atomic: CountDownLatch): kotlin.CountDownLatch;
export function asKotlinAtomic(atomic: Atomic): Atomic {
  if (!Object.values(JAVA_CLASS_OF).some((Class) => Class["(type)"].kind === kindOf(atomic))) {
    refuse(atomic, "a Java-named atomic that the main entry has too");
  }
  return partsOf<Wrapped>(atomic).atomic;
}
