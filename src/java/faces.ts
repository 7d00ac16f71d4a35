import type * as kotlin from "#main";
import { type Atomic, BRAND, fromParts, isAtomic } from "../common/atomic.js";
import { refuse } from "../common/support/checks.js";
import { DoubleAccumulator, LongAccumulator } from "./accumulators.js";
import { DoubleAdder, LongAdder } from "./adders.js";
import { AtomicIntegerArray, AtomicLongArray, AtomicReferenceArray } from "./arrays.js";
import { CountDownLatch } from "./count-down-latch.js";
import type { Face, Wrapped } from "./face.js";
import { AtomicBoolean, AtomicInteger, AtomicLong, AtomicReference } from "./scalars.js";

type FaceType = new (existing: never, ...others: never[]) => object;

/** Each type of the main entry that Java has too, with its face's kind and class. */
export const FACES: readonly (readonly [kotlinKind: string, javaKind: string, Type: FaceType])[] = [
  ["AtomicInt", "java.AtomicInteger", AtomicInteger],
  ["AtomicLong", "java.AtomicLong", AtomicLong],
  ["AtomicBoolean", "java.AtomicBoolean", AtomicBoolean],
  ["AtomicReference", "java.AtomicReference", AtomicReference],
  ["AtomicIntArray", "java.AtomicIntegerArray", AtomicIntegerArray],
  ["AtomicLongArray", "java.AtomicLongArray", AtomicLongArray],
  ["AtomicArray", "java.AtomicReferenceArray", AtomicReferenceArray],
  ["LongAdder", "java.LongAdder", LongAdder],
  ["DoubleAdder", "java.DoubleAdder", DoubleAdder],
  ["LongAccumulator", "java.LongAccumulator", LongAccumulator],
  ["DoubleAccumulator", "java.DoubleAccumulator", DoubleAccumulator],
  ["CountDownLatch", "java.CountDownLatch", CountDownLatch],
];

function kindOf(value: unknown): string | undefined {
  return isAtomic(value) ? value[BRAND]().kind : undefined;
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
  const face = FACES.find(([kotlinKind]) => kotlinKind === kindOf(atomic));
  return face
    ? fromParts(face[2], { atomic })
    : refuse(atomic, "an atomic of the main entry that Java has too");
}

/** The main entry's atomic on the same cell as a Java-named one. */
export function asKotlinAtomic<A extends Atomic>(atomic: Face<A>): A {
  const known = FACES.some(([, javaKind]) => javaKind === kindOf(atomic));
  return known
    ? (atomic[BRAND]().parts as Wrapped<A>).atomic
    : refuse(atomic, "a Java-named atomic that the main entry has too");
}
