import type { CellKind, Cells, CellValues } from "../backend.js";
import { currentBackend } from "../current-backend.js";

/** The memory of a scalar atomic. */
export interface Word<T> {
  readonly cells: Cells<T>;
  readonly index: number;
  /**
   * The cell that waiters sleep on. A scalar of its own has a second cell that counts notifications;
   * a view or an array element has no room for one, so its bell is the value itself.
   */
  readonly bell: number;
}

export function newWord<K extends CellKind>(kind: K, value: CellValues[K]): Word<CellValues[K]> {
  const cells = currentBackend().allocate(kind, 2);
  if (value) cells.store(0, value);
  return { cells, index: 0, bell: 1 };
}

export function wordAt<T>(cells: Cells<T>, index: number): Word<T> {
  return { cells, index, bell: index };
}
