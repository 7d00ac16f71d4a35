import type { CellKind, Cells, CellValues } from "./backend.js";
import { refuse, refuseNumber, toCount } from "../support/checks.js";
import { currentBackend } from "./current-backend.js";
import { tagOf } from "../support/describe.js";

/** Checks a range of a buffer and lays the current backend's cells over it. */
export function viewCells<K extends CellKind>(
  kind: K,
  buffer: ArrayBufferLike,
  byteOffset: number,
  size: number,
): Cells<CellValues[K]> {
  if (!tagOf(buffer).endsWith("ArrayBuffer")) refuse(buffer, "a buffer");
  const width = kind === "int32" ? 4 : 8;
  const { byteLength } = buffer;
  if (toCount(byteOffset, "offset", byteLength) % width || byteOffset + size * width > byteLength) {
    refuseNumber(byteOffset, `an offset aligned to ${width} with ${size * width} bytes left`);
  }
  return currentBackend().view({ kind, buffer, byteOffset, size });
}
