import { type Atomic, fromParts, partsOf } from "./atomic.js";
import type { CellKind, Cells, CellValues } from "./backend.js";
import { refuse, refuseNumber, toCount } from "./checks.js";
import { currentBackend } from "./current-backend.js";
import { isBuffer } from "./object-kinds.js";

/** Checks a range of a buffer, and returns the current backend's cells on it. */
export function viewCells<K extends CellKind>(
  kind: K,
  buffer: ArrayBufferLike,
  byteOffset: number,
  size: number,
): Cells<CellValues[K]> {
  if (!isBuffer(buffer)) refuse(buffer, "an ArrayBuffer or a SharedArrayBuffer");
  const width = kind === "int32" ? 4 : 8;
  const bytes = size * width;
  toCount(byteOffset, "offset", buffer.byteLength);
  if (byteOffset % width !== 0) refuseNumber(byteOffset, `an offset aligned to ${width} bytes`);
  if (byteOffset + bytes > buffer.byteLength) {
    refuseNumber(byteOffset, `an offset that leaves ${bytes} of the ${buffer.byteLength} bytes`);
  }
  return currentBackend().view({ kind, buffer, byteOffset, size });
}

/**
 * Makes a `Type` on `parts`. Unlike in `attach`, a subclass's constructor runs, and must pass its
 * argument on.
 */
export function viewAs<A extends Atomic>(Type: new (existing: never) => A, parts: object): A {
  const view = fromParts(Type, parts);
  if (partsOf(view) !== parts) {
    throw new TypeError(
      `${Type.name}.view() needs a constructor that passes its argument to super()`,
    );
  }
  return view;
}
