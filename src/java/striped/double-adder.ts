import { DoubleAdder as KotlinDoubleAdder } from "#main";
import { atomicFrom, wrapperType } from "../core/wrapping.js";
import { Adder } from "./adder.js";
import { AS_JAVA_DOUBLE } from "./double-style.js";

/**
 * The main entry's `DoubleAdder`, with the conversions of `java.lang.Number`.
 *
 * @example
 * const total = new DoubleAdder();
 * total.add(3);
 * total.intValue(); // 3
 */
export class DoubleAdder extends Adder<number> {
  /** @internal */
  static readonly "(type)" = /* @__PURE__ */ wrapperType("DoubleAdder", { style: AS_JAVA_DOUBLE });

  constructor();
  constructor(...stray: []) {
    // A stray argument is passed on, so that the main entry's constructor throws on it.
    super(atomicFrom((stray as unknown[])[0], () => new KotlinDoubleAdder(...stray)));
  }
}
