import { AtomicLongArray as KotlinAtomicLongArray, type LongInput } from "#main";
import { AS_ELEMENTS } from "../../common/core/listing.js";
import { refuseOptions } from "../../common/core/options.js";
import { atomicFrom, wrapperType } from "../core/wrapping.js";
import { IntegralArray } from "./integral-array.js";

/**
 * Atomic 64-bit integers under Java's names. The constructor takes a length, for zeros, or values to
 * copy.
 *
 * @example
 * const totals = new AtomicLongArray([1, 2]);
 * totals.addAndGet(1, 40); // 42n
 */
export class AtomicLongArray extends IntegralArray<bigint, LongInput> {
  /** @internal */
  static readonly "(type)" = /* @__PURE__ */ wrapperType("AtomicLongArray", { style: AS_ELEMENTS });

  constructor(lengthOrValues: number | Iterable<LongInput>, ...extra: []) {
    refuseOptions(extra);
    super(atomicFrom(lengthOrValues, (source) => new KotlinAtomicLongArray(source as number)));
  }
}
