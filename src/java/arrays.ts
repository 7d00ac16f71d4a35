import {
  AtomicArray,
  AtomicIntArray,
  AtomicLongArray as KotlinAtomicLongArray,
  atomicArrayOfNulls,
} from "multiplatform-atomics";
import { type LongInput, toInt, toLong } from "../common/checks.js";
import { ArrayFace } from "./array-face.js";
import { atomicFrom } from "./face.js";
import { IntegerArrayFace } from "./integer-array-face.js";

/** Atomic 32-bit integers under Java's names: a length's worth of zeros, or a copy of an array. */
export class AtomicIntegerArray extends IntegerArrayFace<number, number, AtomicIntArray> {
  constructor(lengthOrValues: number | Iterable<number>) {
    super(
      "AtomicIntegerArray",
      atomicFrom(lengthOrValues, (source) => new AtomicIntArray(source as number)),
    );
  }

  protected accept(operand: number): number {
    return toInt(operand);
  }
}

/** Atomic 64-bit integers under Java's names: a length's worth of zeros, or a copy of an array. */
export class AtomicLongArray extends IntegerArrayFace<bigint, LongInput, KotlinAtomicLongArray> {
  constructor(lengthOrValues: number | Iterable<LongInput>) {
    super(
      "AtomicLongArray",
      atomicFrom(lengthOrValues, (source) => new KotlinAtomicLongArray(source as number)),
    );
  }

  protected accept(operand: LongInput): bigint {
    return toLong(operand);
  }
}

/** Atomic references under Java's names. */
export class AtomicReferenceArray<E = unknown> extends ArrayFace<E, E, AtomicArray<E>> {
  /** A shallow copy of `values`. */
  constructor(values: Iterable<E>);
  /** `length` nulls, which `E` must allow. */
  constructor(length: null extends E ? number : never);
  constructor(lengthOrValues: number | Iterable<E>) {
    super(
      "AtomicReferenceArray",
      atomicFrom(lengthOrValues, (source) =>
        typeof source === "number"
          ? (atomicArrayOfNulls(source) as AtomicArray<E>)
          : new AtomicArray(source),
      ),
    );
  }

  protected accept(operand: E): E {
    return operand;
  }
}
