import {
  LongAccumulator as KotlinLongAccumulator,
  type LongInput,
  type Operation,
  type OperationName,
} from "#main";
import { refuseOptions } from "../../common/core/options.js";
import { atomicFrom, wrapperType } from "../core/wrapping.js";
import { Accumulator } from "./accumulator.js";

/**
 * The main entry's `LongAccumulator`, with the conversions of `java.lang.Number`.
 *
 * @example
 * const largest = new LongAccumulator("max", 0);
 * largest.accumulate(7);
 * largest.get(); // 7n
 */
export class LongAccumulator extends Accumulator<bigint, LongInput> {
  /** @internal */
  static readonly "(type)" = /* @__PURE__ */ wrapperType("LongAccumulator");

  constructor(
    operation: OperationName | Operation<bigint, LongInput>,
    identity: LongInput,
    ...extra: []
  ) {
    refuseOptions(extra);
    super(atomicFrom(operation, () => new KotlinLongAccumulator(operation, identity)));
  }
}
