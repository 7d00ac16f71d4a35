import type { Cells } from "../core/backend.js";
import { requireFunction } from "../core/checks.js";
import { backOff } from "../host/backoff.js";
import type { AtomicValue, UpdateResult } from "./operations.js";

/**
 * The compare-and-set loop behind the three updates. `AtomicInt` and `AtomicLong` each have a copy,
 * because V8 does not inline the calls in a loop that several types use, which adds a quarter to an update.
 */
export function retryUpdate<T>(
  scalar: AtomicValue<T>,
  transform: (current: T) => T,
  returns: UpdateResult,
): T {
  requireFunction(transform);
  for (let attempt = 0; ; attempt++) {
    const current = scalar.load();
    const next = transform(current);
    if (scalar.compareAndSet(current, next)) return returns === "new" ? next : current;
    backOff(attempt);
  }
}

/**
 * The loop behind `fetchAndMax` and `fetchAndMin`. It does not write a cell that is already past
 * `bound`, which avoids contention.
 */
export function fetchAndClamp<T extends number | bigint>(
  cells: Cells<T>,
  index: number,
  bound: T,
  keep: "max" | "min",
): T {
  for (;;) {
    const current = cells.load(index);
    const past = keep === "max" ? current >= bound : current <= bound;
    if (past || cells.compareExchange(index, current, bound) === current) return current;
  }
}
