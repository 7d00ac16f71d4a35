import { AtomicIntArray } from "#main";
import { AS_ELEMENTS } from "../../common/core/listing.js";
import { refuseOptions } from "../../common/core/options.js";
import { atomicFrom, wrapperType } from "../core/wrapping.js";
import { IntegralArray } from "./integral-array.js";

/**
 * Atomic 32-bit integers under Java's names. The constructor takes a length, for zeros, or values to
 * copy.
 *
 * @example
 * const counts = new AtomicIntegerArray(4);
 * counts.incrementAndGet(2); // 1
 */
export class AtomicIntegerArray extends IntegralArray<number> {
  /** @internal */
  static readonly "(type)" = /* @__PURE__ */ wrapperType("AtomicIntegerArray", {
    style: AS_ELEMENTS,
  });

  constructor(lengthOrValues: number | Iterable<number>, ...extra: []) {
    refuseOptions(extra);
    super(atomicFrom(lengthOrValues, (source) => new AtomicIntArray(source as number)));
  }
}
