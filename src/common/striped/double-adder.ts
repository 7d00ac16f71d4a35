import type { KIND } from "../core/atomic.js";
import { toDouble } from "../core/checks.js";
import { refuseOptions } from "../core/options.js";
import { backOff } from "../host/backoff.js";
import { bitsToDouble, doubleToBits } from "../scalars/double-bits.js";
import { Adder, adderType } from "./adder.js";

/**
 * A floating-point sum for many threads. The order of additions, and so the rounding, can vary.
 *
 * @example
 * const seconds = new DoubleAdder();
 * seconds.add(0.5);
 * seconds.sum(); // 0.5
 */
export class DoubleAdder extends Adder<number> {
  /** @internal */
  static readonly "(type)" = /* @__PURE__ */ adderType("DoubleAdder");

  declare readonly [KIND]: "DoubleAdder";

  add(delta: number, ...extra: []): void {
    refuseOptions(extra);
    toDouble(delta);
    const { parts, selector } = this["(state)"]();
    const { cells } = parts;
    const index = selector.next();
    for (let attempt = 0; ; attempt++) {
      const bits = cells.load(index);
      const next = doubleToBits(bitsToDouble(bits) + delta);
      if (cells.compareExchange(index, bits, next) === bits) return;
      backOff(attempt);
    }
  }

  /** @internal */
  "(total)"(stripes: bigint[]): number {
    return stripes.reduce((sum, bits) => sum + bitsToDouble(bits), 0);
  }
}
