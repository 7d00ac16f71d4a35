import {
  AtomicBoolean as KotlinAtomicBoolean,
  AtomicInt,
  AtomicLong as KotlinAtomicLong,
  AtomicReference as KotlinAtomicReference,
} from "#main";
import { type LongInput, toInt, toLong } from "../common/support/checks.js";
import { atomicFrom } from "./face.js";
import { IntegerFace } from "./integer-face.js";
import { ScalarFace } from "./scalar-face.js";
import { UpdatableFace } from "./updatable-face.js";

// The integer types repeat the hottest methods: inherited, they miss the benchmark's Java rows.

/** An atomic 32-bit integer under Java's names. */
export class AtomicInteger extends IntegerFace<number, number, AtomicInt> {
  constructor(initialValue?: number) {
    super(
      "AtomicInteger",
      atomicFrom(initialValue, (value) => new AtomicInt(value)),
    );
  }

  override get(): number {
    return this.atomic.load();
  }

  override set(value: number): void {
    this.atomic.store(value);
  }

  override compareAndSet(expected: number, value: number): boolean {
    return this.atomic.compareAndSet(expected, value);
  }

  override compareAndExchange(expected: number, value: number): number {
    return this.atomic.compareAndExchange(expected, value);
  }

  protected accept(operand: number): number {
    return toInt(operand);
  }
}

/** An atomic 64-bit integer under Java's names. A `long` is a bigint. */
export class AtomicLong extends IntegerFace<bigint, LongInput, KotlinAtomicLong> {
  constructor(initialValue?: LongInput) {
    super(
      "AtomicLong",
      atomicFrom(initialValue, (value) => new KotlinAtomicLong(value)),
    );
  }

  override get(): bigint {
    return this.atomic.load();
  }

  override set(value: LongInput): void {
    this.atomic.store(value);
  }

  override compareAndSet(expected: LongInput, value: LongInput): boolean {
    return this.atomic.compareAndSet(expected, value);
  }

  override compareAndExchange(expected: LongInput, value: LongInput): bigint {
    return this.atomic.compareAndExchange(expected, value);
  }

  protected accept(operand: LongInput): bigint {
    return toLong(operand);
  }
}

/** An atomic flag under Java's names. */
export class AtomicBoolean extends ScalarFace<boolean, boolean, KotlinAtomicBoolean> {
  constructor(initialValue?: boolean) {
    super(
      "AtomicBoolean",
      atomicFrom(initialValue, (value) => new KotlinAtomicBoolean(value)),
    );
  }
}

/** An atomic reference under Java's names. Without an argument it holds `null`, which `V` must then allow. */
export class AtomicReference<V = unknown> extends UpdatableFace<V, V, KotlinAtomicReference<V>> {
  constructor(...initial: null extends V ? [initialValue?: V] : [initialValue: V]) {
    const value = (initial.length > 0 ? initial[0] : null) as V;
    super(
      "AtomicReference",
      atomicFrom(value, () => new KotlinAtomicReference(value)),
    );
  }

  protected accept(operand: V): V {
    return operand;
  }
}
