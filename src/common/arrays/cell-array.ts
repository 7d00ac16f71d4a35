import type { CellKind, Cells, CellValues } from "../memory/backend.js";
import { toCount } from "../support/checks.js";
import { currentBackend } from "../memory/current-backend.js";
import { viewCells } from "../memory/view.js";
import { readElements } from "./elements.js";

/** 2^28 longs are 2 GiB, about the largest buffer that every engine allows. */
const MAX_RUN_SIZE = 268_435_456;

/** The memory of an integer array. */
export interface Run<T> {
  readonly cells: Cells<T>;
  readonly size: number;
}

export function newRun<K extends CellKind, Input>(
  kind: K,
  source: number | Iterable<Input>,
  init: ((index: number) => Input) | undefined,
  accept: (value: Input) => CellValues[K],
): Run<CellValues[K]> {
  const { size, at } = readElements(source, init, MAX_RUN_SIZE);
  const cells = currentBackend().allocate(kind, size);
  if (at) for (let index = 0; index < size; index++) cells.store(index, accept(at(index)));
  return { cells, size };
}

export function viewRun<K extends CellKind>(
  kind: K,
  buffer: ArrayBufferLike,
  byteOffset: number,
  length: number,
): Run<CellValues[K]> {
  const size = toCount(length, "size", MAX_RUN_SIZE);
  return { cells: viewCells(kind, buffer, byteOffset, size), size };
}
