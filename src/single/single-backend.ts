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

/** Cells on a buffer that no other thread can see. */
export function plainCells<K extends CellKind>(region: Region<K>): Cells<CellValues[K]> {
  const { kind, buffer, byteOffset, size } = region;
  const cells: Cells<unknown> =
    kind === "int32"
      ? new PlainIntCells(new Int32Array(buffer, byteOffset, size))
      : new PlainCells<bigint>(new BigInt64Array(buffer, byteOffset, size));
  return cells as Cells<CellValues[K]>;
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
    // Given a length in place of a buffer, a small typed array needs no buffer at all.
    return plainCells({ kind, buffer: size } as unknown as Region<K>);
  }

  view<K extends CellKind>(region: Region<K>): Cells<CellValues[K]> {
    // Plain writes to memory that other threads use would lose updates in silence.
    return tagOf(region.buffer) === "ArrayBuffer"
      ? plainCells(region)
      : refuse(region.buffer, "an ArrayBuffer on the single backend");
  }
}
