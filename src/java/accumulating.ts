import type { Operation } from "multiplatform-atomics";
import { requireFunction } from "../common/checks.js";

/** The transform behind `getAndAccumulate` and `accumulateAndGet`. */
export function accumulating<T, Input>(
  operand: T,
  operation: Operation<T, Input>,
): (current: T) => Input {
  requireFunction(operation);
  return (current) => operation(current, operand);
}
