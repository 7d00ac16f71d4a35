import type { Cells, Wanted } from "../memory/backend.js";
import { backOff } from "../support/backoff.js";
import { requireFunction } from "../support/checks.js";
import type { AtomicValue } from "./operations.js";

/** The loop behind the three updates, for a type whose values need no converting. */
export function retryUpdate<T>(
  scalar: AtomicValue<T>,
  transform: (current: T) => T,
  wanted: Wanted,
): T {
  requireFunction(transform);
  for (let attempt = 0; ; attempt++) {
    const current = scalar.load();
    const next = transform(current);
    if (scalar.compareAndSet(current, next)) return wanted === "new" ? next : current;
    backOff(attempt);
  }
}

/** A cell that is already past `bound` is only read, so it stays uncontended. */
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
