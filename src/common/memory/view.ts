import { type Atomic, fromParts, typeOf } from "../atomic.js";
import { refuse, refuseNumber, toCount } from "../support/checks.js";
import { tagOf } from "../support/describe.js";
import type { CellKind, Cells, CellValues } from "./backend.js";
import { currentAllocator } from "./current-backend.js";

/** The tag alone would let a Proxy of a buffer pass, which a typed array takes for an empty list. */
export function isBuffer(value: unknown): value is ArrayBufferLike {
  try {
    return new DataView(value as ArrayBuffer).buffer === value;
  } catch {
    return false;
  }
}

export function isSharedBuffer(value: unknown): boolean {
  return isBuffer(value) && tagOf(value) === "SharedArrayBuffer";
}

/** Checks a range of a buffer and lays the current backend's cells over it. */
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
  return currentAllocator().view({ kind, buffer, byteOffset, size });
}

/** A `Type` on the memory of `parts`. A subclass's constructor runs, and has to pass that on. */
export function viewAs<A extends Atomic>(
  Type: new (existing: never) => A,
  parts: { readonly cells: unknown },
): A {
  const view = fromParts(Type, parts);
  if ((typeOf(view).partsOf(view) as typeof parts).cells !== parts.cells) {
    throw new TypeError(
      `${Type.name}.view() needs a constructor that passes its argument to super()`,
    );
  }
  return view;
}
