import {
  DoubleAccumulator as KotlinDoubleAccumulator,
  type Operation,
  type OperationName,
} from "#main";
import { refuseOptions } from "../../common/core/options.js";
import { atomicFrom, wrapperType } from "../core/wrapping.js";
import { Accumulator } from "./accumulator.js";
import { AS_JAVA_DOUBLE } from "./double-style.js";

/**
 * The main entry's `DoubleAccumulator`, with the conversions of `java.lang.Number`.
 *
 * @example
 * const largest = new DoubleAccumulator("max", 0);
 * largest.accumulate(7);
 * largest.get(); // 7
 */
export class DoubleAccumulator extends Accumulator<number> {
  /** @internal */
  static readonly "(type)" = /* @__PURE__ */ wrapperType("DoubleAccumulator", {
    style: AS_JAVA_DOUBLE,
  });

  constructor(operation: OperationName | Operation<number>, identity: number, ...extra: []) {
    refuseOptions(extra);
    super(atomicFrom(operation, () => new KotlinDoubleAccumulator(operation, identity)));
  }
}
