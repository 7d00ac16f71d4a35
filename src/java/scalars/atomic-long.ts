import { AtomicLong as KotlinAtomicLong, type LongInput } from "#main";
import { refuseOptions } from "../../common/core/options.js";
import { atomicFrom, wrapperType } from "../core/wrapping.js";
import { Integral } from "./integral.js";

/**
 * An atomic 64-bit integer under Java's names. A `long` is a bigint.
 *
 * @example
 * const total = new AtomicLong(40);
 * total.addAndGet(2); // 42n
 */
export class AtomicLong extends Integral<bigint, LongInput> {
  /** @internal */
  static readonly "(type)" = /* @__PURE__ */ wrapperType("AtomicLong");

  constructor(initialValue?: LongInput, ...extra: []) {
    refuseOptions(extra);
    super(atomicFrom(initialValue, (value) => new KotlinAtomicLong(value)));
  }
}
