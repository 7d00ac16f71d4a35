import { AtomicInt } from "#main";
import { refuseOptions } from "../../common/core/options.js";
import { atomicFrom, wrapperType } from "../core/wrapping.js";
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

  constructor(initialValue?: number, ...extra: []) {
    refuseOptions(extra);
    super(atomicFrom(initialValue, (value) => new AtomicInt(value)));
  }
}
