import type { KIND } from "../core/atomic.js";
import { type LongInput, toLong } from "../core/checks.js";
import { refuseOptions } from "../core/options.js";
import { Adder, adderType } from "./adder.js";

/**
 * A 64-bit sum that many threads can add to without slowing each other. It wraps on overflow.
 *
 * @example
 * const requests = new LongAdder();
 * requests.increment();
 * requests.sumThenReset(); // 1n
 */
export class LongAdder extends Adder<bigint, LongInput> {
  /** @internal */
  static readonly "(type)" = /* @__PURE__ */ adderType("LongAdder");

  declare readonly [KIND]: "LongAdder";

  add(delta: LongInput, ...extra: []): void {
    refuseOptions(extra);
    const { parts, selector } = this["(state)"]();
    parts.cells.add(selector.next(), toLong(delta));
  }

  /** Atomically adds one. */
  increment(...extra: []): void {
    refuseOptions(extra);
    const { parts, selector } = this["(state)"]();
    parts.cells.add(selector.next(), 1n);
  }

  /** Atomically subtracts one. */
  decrement(...extra: []): void {
    refuseOptions(extra);
    const { parts, selector } = this["(state)"]();
    parts.cells.add(selector.next(), -1n);
  }

  /** @internal */
  "(total)"(stripes: bigint[]): bigint {
    const sum = stripes.reduce((sum, value) => sum + value);
    return BigInt.asIntN(64, sum);
  }
}
