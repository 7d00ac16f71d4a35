import type { Backend, CellKind, Cells, CellValues } from "./backend.js";
import { currentBackend } from "./current-backend.js";

/**
 * This is 64 bytes of ints or 128 of longs. Two counters on one cache line would slow each other about
 * fivefold.
 */
const CELLS_PER_SCALAR = 16;
/** A SharedArrayBuffer is slow to make and is collected late, so 256 scalars share one. */
const SLAB_CELLS = 4096;

/** A word needs its value, a sequence number, and the six cells that `waiting/notification.ts` lists. */
const WORD_CELLS = 8;

/**
 * The memory of a scalar atomic or a lock: the cell at `index`, and usually some spare cells after it.
 */
export interface Word<T> {
  readonly cells: Cells<T>;
  readonly index: number;
  /**
   * The index of the cell that `wait` sleeps on. That is a sequence number after the value, which
   * counts notifications. A view or an array element has no spare cells, so there it equals `index`.
   */
  readonly waitIndex: number;
}

/** Cells are never reused: the engine collects a slab once all its scalars are gone from all threads. */
interface Slab {
  readonly backend: Backend;
  readonly cells: Cells<unknown>;
  next: number;
}

const slabs: Partial<Record<CellKind, Slab>> = {};

export function newWord<K extends CellKind>(kind: K, value: CellValues[K]): Word<CellValues[K]> {
  const backend = currentBackend();
  let slab: Slab | undefined = slabs[kind];
  if (slab?.backend !== backend || slab.next === SLAB_CELLS) {
    // Unshared memory needs no padding, and with cells of its own each scalar can be collected by
    // itself.
    slab = {
      backend,
      cells: backend.allocate(kind, backend.shared ? SLAB_CELLS : WORD_CELLS),
      next: 0,
    };
    if (backend.shared) slabs[kind] = slab;
  }
  const { cells, next: index } = slab;
  slab.next += CELLS_PER_SCALAR;
  if (value) cells.store(index, value);
  return { cells: cells as Cells<CellValues[K]>, index, waitIndex: index + 1 };
}

export function wordAt<T>(cells: Cells<T>, index: number): Word<T> {
  return { cells, index, waitIndex: index };
}

export function loadWord<T>({ cells, index }: Word<T>): T {
  return cells.load(index);
}
