import type { Operation } from "#main";
import { requireSynchronousUpdate } from "../../common/core/checks.js";

/** The transform behind `getAndAccumulate` and `accumulateAndGet` on an atomic of the main entry. */
export function accumulating<T, Input>(
  atomic: object,
  operand: Input,
  operation: Operation<T, Input>,
): (current: T) => Input {
  // An int or a long checks the operand, and a long also converts it to a bigint. A reference has no
  // check.
  const { "(checked)": check } = atomic as { "(checked)"?(value: unknown): unknown };
  const value = (check ? check(operand) : operand) as T;
  requireSynchronousUpdate(operation);
  return (current) => operation(current, value);
}
