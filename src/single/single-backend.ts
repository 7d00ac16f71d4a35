import type { BuiltInBackend, CellKind, CellsOf, Region } from "../common/core/backend.js";
import { refuse } from "../common/core/checks.js";
import { tagOf } from "../common/core/describe.js";
import { PlainCells, PlainIntCells } from "./plain-cells.js";

function cellsOn<K extends CellKind>(words: Int32Array | BigInt64Array): CellsOf<K> {
  const cells = words instanceof Int32Array ? new PlainIntCells(words) : new PlainCells(words);
  return cells as unknown as CellsOf<K>;
}

/** Cells on a buffer that no other thread can see. */
export function plainCells<K extends CellKind>(region: Region<K>): CellsOf<K> {
  return cellsOn(wordsIn(region));
}

/**
 * The size is always given, because a view that tracks the length of a growable buffer is five times
 * slower.
 */
export function wordsIn({ kind, buffer, byteOffset, size }: Region): Int32Array | BigInt64Array {
  return new (kind === "int32" ? Int32Array : BigInt64Array)(
    buffer as ArrayBuffer,
    byteOffset,
    size,
  );
}

/** The backend for runtimes without threads. */
export class SingleBackend implements BuiltInBackend {
  readonly name = "single";
  readonly shared = false;
  readonly canBlock = false;
  readonly reason?: string;

  constructor(reason?: string) {
    this.reason = reason;
  }

  allocate<K extends CellKind>(kind: K, size: number): CellsOf<K> {
    return cellsOn(kind === "int32" ? new Int32Array(size) : new BigInt64Array(size));
  }

  view<K extends CellKind>(region: Region<K>): CellsOf<K> {
    // Plain writes to memory that other threads use would silently lose updates.
    return tagOf(region.buffer) === "ArrayBuffer"
      ? plainCells(region)
      : refuse(region.buffer, "an ArrayBuffer on the single backend");
  }
}
