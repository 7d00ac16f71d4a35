import type { Operation } from "#main";
import { requireFunction } from "../../common/support/checks.js";

/** The transform behind `getAndAccumulate` and `accumulateAndGet`. */
export function accumulating<T, Input>(
  operand: T,
  operation: Operation<T, Input>,
): (current: T) => Input {
  requireFunction(operation);
  return (current) => operation(current, operand);
}
