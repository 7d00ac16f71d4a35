import { LongAdder as KotlinLongAdder, type LongInput } from "#main";
import { atomicFrom, wrapperType } from "../core/wrapping.js";
import { Adder } from "./adder.js";

/**
 * The main entry's `LongAdder`, with the conversions of `java.lang.Number`.
 *
 * @example
 * const total = new LongAdder();
 * total.add(3);
 * total.intValue(); // 3
 */
export class LongAdder extends Adder<bigint, LongInput> {
  /** @internal */
  static readonly "(type)" = /* @__PURE__ */ wrapperType("LongAdder");

  constructor();
  constructor(...stray: []) {
    // A stray argument is passed on, so that the main entry's constructor throws on it.
    super(atomicFrom((stray as unknown[])[0], () => new KotlinLongAdder(...stray)));
  }

  /** Atomically adds one. */
  increment(...extra: []): void {
    this["(state)"]().add(1n, ...extra);
  }

  /** Atomically subtracts one. */
  decrement(...extra: []): void {
    this["(state)"]().add(-1n, ...extra);
  }
}
