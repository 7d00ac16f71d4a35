import {
  DoubleAdder as KotlinDoubleAdder,
  LongAdder as KotlinLongAdder,
  type LongInput,
} from "#main";
import { atomicFrom } from "./face.js";
import { NumberFace } from "./number-face.js";

/** The main entry's `LongAdder`, with the conversions of `java.lang.Number`. */
export class LongAdder extends NumberFace<KotlinLongAdder> {
  constructor();
  constructor(existing?: unknown) {
    super(
      "LongAdder",
      atomicFrom(existing, (...stray) => new KotlinLongAdder(...(stray as unknown as []))),
    );
  }

  /** Atomically adds `delta`. */
  add(delta: LongInput): void {
    this.atomic.add(delta);
  }

  /** Atomically adds one. */
  increment(): void {
    this.atomic.increment();
  }

  /** Atomically subtracts one. */
  decrement(): void {
    this.atomic.decrement();
  }

  /** The sum so far, which is no snapshot while others add. */
  sum(): bigint {
    return this.atomic.sum();
  }

  /** Goes back to zero. */
  reset(): void {
    this.atomic.reset();
  }

  /** Returns the sum and resets, losing no concurrent add. */
  sumThenReset(): bigint {
    return this.atomic.sumThenReset();
  }

  protected peek(): bigint {
    return this.sum();
  }
}

/** The main entry's `DoubleAdder`, with the conversions of `java.lang.Number`. */
export class DoubleAdder extends NumberFace<KotlinDoubleAdder> {
  constructor();
  constructor(existing?: unknown) {
    super(
      "DoubleAdder",
      atomicFrom(existing, (...stray) => new KotlinDoubleAdder(...(stray as unknown as []))),
    );
  }

  /** Atomically adds `delta`. */
  add(delta: number): void {
    this.atomic.add(delta);
  }

  /** The sum so far, which is no snapshot while others add. */
  sum(): number {
    return this.atomic.sum();
  }

  /** Goes back to zero. */
  reset(): void {
    this.atomic.reset();
  }

  /** Returns the sum and resets, losing no concurrent add. */
  sumThenReset(): number {
    return this.atomic.sumThenReset();
  }

  protected peek(): number {
    return this.sum();
  }
}
