import { backOff } from "../support/backoff.js";
import { requireFunction, toInt } from "../support/checks.js";
import type { Cells, Wanted } from "./backend.js";

/** `IntCells.update` for any cells. */
export function updateInt(
  cells: Cells<number>,
  index: number,
  transform: (current: number) => number,
  wanted: Wanted,
): number {
  requireFunction(transform);
  for (let attempt = 0; ; attempt++) {
    const current = cells.load(index);
    const next = toInt(transform(current));
    if (cells.compareExchange(index, current, next) === current) {
      return wanted === "new" ? next : current;
    }
    backOff(attempt);
  }
}
