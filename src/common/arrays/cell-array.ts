import type { CellKind, Cells, CellValues } from "../core/backend.js";
import { toCount } from "../core/checks.js";
import { currentBackend } from "../core/current-backend.js";
import { viewCells } from "../core/view.js";
import { readElements } from "./elements.js";

/** 2^28 longs are 2 GiB, about the largest buffer that every engine allows. */
const MAX_CELLS = 268_435_456;

/** The memory of an integer array. */
export interface CellArray<T> {
  readonly cells: Cells<T>;
  readonly size: number;
}

export function newCellArray<K extends CellKind, Input>(
  kind: K,
  source: number | Iterable<Input>,
  init: ((index: number) => Input) | undefined,
  accept: (value: Input) => CellValues[K],
): CellArray<CellValues[K]> {
  const { size, at } = readElements(source, init, MAX_CELLS);
  const cells = currentBackend().allocate(kind, size);
  if (at) for (let index = 0; index < size; index++) cells.store(index, accept(at(index)));
  return { cells, size };
}

export function viewCellArray<K extends CellKind>(
  kind: K,
  buffer: ArrayBufferLike,
  byteOffset: number,
  length: number,
): CellArray<CellValues[K]> {
  const size = toCount(length, "size", MAX_CELLS);
  return { cells: viewCells(kind, buffer, byteOffset, size), size };
}
