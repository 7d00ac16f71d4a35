import type { BuiltInBackend, CellKind, Cells, CellValues, Region } from "../common/backend.js";
import { tagOf } from "../common/describe.js";
import { viewPlainCells } from "../single/single-backend.js";
import { SharedCells } from "./shared-cells.js";
import { reserve } from "./slab.js";

function threadCanBlock(): boolean {
  try {
    // The cell does not hold 1, so this returns at once where it is allowed at all.
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 1);
    return true;
  } catch {
    return false;
  }
}

/** The backend on SharedArrayBuffer and Atomics. */
export class SharedBackend implements BuiltInBackend {
  readonly name: "node" | "browser";
  readonly shared = true;
  readonly canBlock = threadCanBlock();

  constructor(name: "node" | "browser") {
    this.name = name;
  }

  allocate<K extends CellKind>(kind: K, size: number): Cells<CellValues[K]> {
    const { buffer, byteOffset } = reserve(size * (kind === "int32" ? 4 : 8));
    return sharedCells({ kind, buffer, byteOffset, size }, this.canBlock);
  }

  view<K extends CellKind>(region: Region<K>): Cells<CellValues[K]> {
    // Posting a plain ArrayBuffer would copy it, so cells on one stay in this thread.
    return tagOf(region.buffer) === "ArrayBuffer"
      ? viewPlainCells(region)
      : sharedCells(region, this.canBlock);
  }
}

function sharedCells<K extends CellKind>(
  region: Region<K>,
  canBlock: boolean,
): Cells<CellValues[K]> {
  return new SharedCells(region, canBlock) as Cells<unknown> as Cells<CellValues[K]>;
}
