import type {
  BuiltInBackend,
  CellKind,
  Cells,
  CellValues,
  Region,
} from "../common/memory/backend.js";
import { refuse } from "../common/support/checks.js";
import { tagOf } from "../common/support/describe.js";
import { PlainCells, PlainIntCells } from "./plain-cells.js";

function cellsOn<T>(words: Int32Array | BigInt64Array): Cells<T> {
  const cells: Cells<unknown> =
    words instanceof Int32Array ? new PlainIntCells(words) : new PlainCells<bigint>(words);
  return cells as Cells<T>;
}

/** Cells on a buffer that no other thread can see. */
export function plainCells<K extends CellKind>(region: Region<K>): Cells<CellValues[K]> {
  const { kind, buffer, byteOffset, size } = region;
  return cellsOn(
    kind === "int32"
      ? new Int32Array(buffer, byteOffset, size)
      : new BigInt64Array(buffer, byteOffset, size),
  );
}

/** The backend for places without threads. */
export class SingleBackend implements BuiltInBackend {
  readonly name = "single";
  readonly shared = false;
  readonly canBlock = false;
  declare readonly reason?: string;

  constructor(reason?: string) {
    this.reason = reason;
  }

  allocate<K extends CellKind>(kind: K, size: number): Cells<CellValues[K]> {
    return cellsOn(kind === "int32" ? new Int32Array(size) : new BigInt64Array(size));
  }

  view<K extends CellKind>(region: Region<K>): Cells<CellValues[K]> {
    // Plain writes to memory that other threads use would lose updates in silence.
    return tagOf(region.buffer) === "ArrayBuffer"
      ? plainCells(region)
      : refuse(region.buffer, "an ArrayBuffer on the single backend");
  }
}
