import { AtomicInt } from "#main";
import { atomicFrom, wrapperType } from "../support/wrapping.js";
import { Integral } from "./integral.js";

/**
 * An atomic 32-bit integer under Java's names.
 *
 * @example
 * const counter = new AtomicInteger();
 * counter.incrementAndGet(); // 1
 */
export class AtomicInteger extends Integral<number> {
  /** @internal */
  static readonly "(type)" = /* @__PURE__ */ wrapperType("AtomicInteger");

  constructor(initialValue?: number) {
    super(atomicFrom(initialValue, (value) => new AtomicInt(value)));
  }
}
