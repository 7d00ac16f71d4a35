import { formatPath, type Path } from "../common/core/paths.js";
import type { ByteViews } from "./byte-views.js";
import type { Scratch } from "./scratch.js";

/** A value on its way to or from the heap. It owns its scratches until it is decoded or released. */
export interface Encoded {
  /** One of the types below. It fits into three bits. */
  readonly type: number;
  /**
   * The value's tokens. A string by itself needs none, and no copy either, since it cannot change. In a
   * `snapshot`, a string may also hold tokens, as a character for each byte.
   */
  readonly content: Scratch | string;
  /** The bytes that `content` takes. */
  readonly length: number;
  /**
   * The bytes of the value's buffers, if the type is BINARY. They are apart from the tokens, so that a
   * reader can copy each one straight to the buffer that it returns.
   */
  readonly buffers: readonly ByteViews[];
  /**
   * The scratch that `buffers` lie in, although the last may still be the value's own memory. In a
   * `snapshot` and after a read from the heap, each has a buffer of its own.
   */
  readonly bufferScratch: Scratch | undefined;
}

export const NARROW_TEXT = 0;
export const WIDE_TEXT = 1;
export const OTHER_PRIMITIVE = 2;
/** This type and those above it are objects. Decoding those above it can throw. */
export const PLAIN = 3;
export const WITH_INSTANCES = 4;
export const BINARY = 5;

export const NO_BUFFERS: readonly ByteViews[] = [];

/** A quarter of the default heap, which leaves room to replace such a value. */
export const MAX_VALUE_BYTES = 67_108_864;

export function requireRoom(bytes: number, root: Path): void {
  if (bytes <= MAX_VALUE_BYTES) return;
  throw new RangeError(`Cannot share ${formatPath(root)}: a value may take at most 64 MiB encoded`);
}

export function sizeOf({ length, buffers }: Encoded): number {
  let bytes = length;
  for (const buffer of buffers) bytes += buffer.bytes.length;
  return bytes;
}
