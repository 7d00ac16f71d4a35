import type { Wanted } from "../memory/backend.js";
import { backOff } from "../support/backoff.js";
import { requireFunction } from "../support/checks.js";
import type { Indexed } from "./operations.js";

/** The loop behind the three updates. */
export function retryUpdateAt<T>(
  array: Indexed<T>,
  index: number,
  transform: (current: T) => T,
  wanted: Wanted,
): T {
  requireFunction(transform);
  for (let attempt = 0; ; attempt++) {
    const current = array.loadAt(index);
    const next = transform(current);
    if (array.compareAndSetAt(index, current, next)) return wanted === "new" ? next : current;
    backOff(attempt);
  }
}
