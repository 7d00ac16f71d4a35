import type {
  BuiltInBackend,
  CellKind,
  Cells,
  CellValues,
  Region,
} from "../common/memory/backend.js";
import { tagOf } from "../common/support/describe.js";
import { plainCells } from "../single/single-backend.js";
import { canBlock, SharedCells, SharedIntCells } from "./shared-cells.js";

function sharedCells<K extends CellKind>(region: Region<K>): Cells<CellValues[K]> {
  // The size is always given: a view that tracks a growable buffer is five times slower.
  const { kind, buffer, byteOffset, size } = region;
  const cells: Cells<unknown> =
    kind === "int32"
      ? new SharedIntCells(new Int32Array(buffer, byteOffset, size), region)
      : new SharedCells(new BigInt64Array(buffer, byteOffset, size), region);
  return cells as Cells<CellValues[K]>;
}

/** The backend on SharedArrayBuffer and Atomics. */
export class SharedBackend implements BuiltInBackend {
  declare readonly name: "node" | "browser";
  readonly shared = true;
  readonly canBlock = canBlock;

  constructor(name: "node" | "browser") {
    this.name = name;
  }

  allocate<K extends CellKind>(kind: K, size: number): Cells<CellValues[K]> {
    const buffer = new SharedArrayBuffer(size * (kind === "int32" ? 4 : 8));
    return sharedCells({ kind, buffer, byteOffset: 0, size });
  }

  view<K extends CellKind>(region: Region<K>): Cells<CellValues[K]> {
    // Posting a plain ArrayBuffer would copy it, so cells on one stay in this thread.
    return tagOf(region.buffer) === "ArrayBuffer" ? plainCells(region) : sharedCells(region);
  }
}
