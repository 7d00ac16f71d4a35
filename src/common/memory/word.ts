import type { Backend, CellKind, Cells, CellValues } from "./backend.js";
import { currentBackend } from "./current-backend.js";

/** 64 bytes of ints, or 128 of longs: two counters on one cache line slow each other about fivefold. */
const CELLS_PER_SCALAR = 16;
/** A SharedArrayBuffer is slow to make and collected late, so 256 scalars share one. */
const SLAB_CELLS = 4096;

/** The value, its bell, and six more that waiting needs. */
const WORD_CELLS = 8;

/** The memory of a scalar atomic. */
export interface Word<T> {
  readonly cells: Cells<T>;
  readonly index: number;
  /**
   * The cell that waiters sleep on. A scalar of its own has a second cell that counts notifications;
   * a view or an array element has no room for one, so its bell is the value itself.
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
    // Within one thread there is nothing to pad against, and each scalar can be collected alone.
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
