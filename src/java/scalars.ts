import {
  AtomicBoolean as KotlinAtomicBoolean,
  AtomicInt,
  AtomicLong as KotlinAtomicLong,
  AtomicReference as KotlinAtomicReference,
} from "multiplatform-atomics";
import { type LongInput, toInt, toLong } from "../common/checks.js";
import { atomicFrom } from "./face.js";
import { IntegerFace } from "./integer-face.js";
import { ScalarFace } from "./scalar-face.js";
import { UpdatableFace } from "./updatable-face.js";

/** An atomic 32-bit integer under Java's names. */
export class AtomicInteger extends IntegerFace<number, number, AtomicInt> {
  constructor(initialValue?: number) {
    super(
      "AtomicInteger",
      atomicFrom(initialValue, (value) => new AtomicInt(value)),
    );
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
