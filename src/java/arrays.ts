import {
  AtomicArray,
  AtomicIntArray,
  AtomicLongArray as KotlinAtomicLongArray,
  atomicArrayOfNulls,
} from "#main";
import { type LongInput, toInt, toLong } from "../common/support/checks.js";
import { ArrayFace } from "./array-face.js";
import { atomicFrom } from "./face.js";
import { IntegerArrayFace } from "./integer-array-face.js";

// The integer types repeat the hottest methods: inherited, they miss the benchmark's Java rows.

/** Atomic 32-bit integers under Java's names: a length's worth of zeros, or a copy of an array. */
export class AtomicIntegerArray extends IntegerArrayFace<number, number, AtomicIntArray> {
  constructor(lengthOrValues: number | Iterable<number>) {
    super(
      "AtomicIntegerArray",
      atomicFrom(lengthOrValues, (source) => new AtomicIntArray(source as number)),
    );
  }

  override get(index: number): number {
    return this.atomic.loadAt(index);
  }

  override set(index: number, value: number): void {
    this.atomic.storeAt(index, value);
  }

  override compareAndSet(index: number, expected: number, value: number): boolean {
    return this.atomic.compareAndSetAt(index, expected, value);
  }

  override compareAndExchange(index: number, expected: number, value: number): number {
    return this.atomic.compareAndExchangeAt(index, expected, value);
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

  override get(index: number): bigint {
    return this.atomic.loadAt(index);
  }

  override set(index: number, value: LongInput): void {
    this.atomic.storeAt(index, value);
  }

  override compareAndSet(index: number, expected: LongInput, value: LongInput): boolean {
    return this.atomic.compareAndSetAt(index, expected, value);
  }

  override compareAndExchange(index: number, expected: LongInput, value: LongInput): bigint {
    return this.atomic.compareAndExchangeAt(index, expected, value);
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
