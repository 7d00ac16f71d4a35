import type { BuiltInBackend, CellKind, Cells, CellValues, Region } from "../common/backend.js";
import { refuse } from "../common/checks.js";
import { tagOf } from "../common/describe.js";
import { PlainCells, PlainIntCells } from "./plain-cells.js";

function plainCells<K extends CellKind>(
  kind: K,
  ...source: [number] | [ArrayBufferLike, number, number]
): Cells<CellValues[K]> {
  const args = source as [number];
  const cells =
    kind === "int32"
      ? new PlainIntCells(new Int32Array(...args))
      : new PlainCells<bigint>(new BigInt64Array(...args));
  return cells as Cells<unknown> as Cells<CellValues[K]>;
}

/** Cells on a buffer that no other thread can see. */
export function viewPlainCells<K extends CellKind>({
  kind,
  buffer,
  byteOffset,
  size,
}: Region<K>): Cells<CellValues[K]> {
  // Plain writes to memory that other threads use would lose updates in silence.
  if (tagOf(buffer) !== "ArrayBuffer") refuse(buffer, "unshared memory on the single backend");
  return plainCells(kind, buffer, byteOffset, size);
}

/** The backend for places without threads. */
export class SingleBackend implements BuiltInBackend {
  readonly name = "single";
  readonly shared = false;
  readonly canBlock = false;
  declare readonly reason?: string;

  constructor(reason?: string) {
    if (reason) this.reason = reason;
  }

  allocate<K extends CellKind>(kind: K, size: number): Cells<CellValues[K]> {
    return plainCells(kind, size);
  }

  view<K extends CellKind>(region: Region<K>): Cells<CellValues[K]> {
    return viewPlainCells(region);
  }
}
