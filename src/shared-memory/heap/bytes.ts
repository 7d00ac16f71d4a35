/** Up to this many bytes a loop is quicker than a call into the runtime. */
export const MAX_LOOPED_BYTES = 128;

/** This is the size of the longest run. It is also a safe number of arguments for `fromCharCode`. */
export const MAX_PIECE_BYTES = 16_384;

let piece: Uint8Array | undefined;

/**
 * Makes all non-atomic accesses to a heap. They are bulk copies, which give no ordering between
 * threads. Text takes one byte for each UTF-16 code unit, or two if it is `wide`.
 */
export abstract class Bytes {
  protected readonly array: Uint8Array;

  constructor(array: Uint8Array) {
    this.array = array;
  }

  abstract writeText(text: string, start: number, end: number, wide: boolean, at: number): void;

  abstract readText(start: number, end: number, wide: boolean): string;

  /** Decodes the first `length` bytes of an array that `scratch` returned. */
  abstract textOf(bytes: Uint8Array, length: number, wide: boolean): string;

  /**
   * Returns an array on an ArrayBuffer of its own. It may hold garbage, so the caller must fill it
   * completely.
   */
  abstract allocate(length: number): Uint8Array;

  protected abstract copyLong(source: Uint8Array, target: Uint8Array, at: number): void;

  write(source: Uint8Array, start: number, end: number, at: number): void {
    this.copy(source, start, end, this.array, at);
  }

  read(start: number, end: number, target: Uint8Array, at: number): void {
    this.copy(this.array, start, end, target, at);
  }

  /**
   * Returns at least `length` bytes of unshared memory, which may hold garbage and is reused by the
   * next call.
   */
  scratch(length: number): Uint8Array {
    return length > MAX_PIECE_BYTES
      ? this.allocate(length)
      : (piece ??= this.allocate(MAX_PIECE_BYTES));
  }

  private copy(
    source: Uint8Array,
    start: number,
    end: number,
    target: Uint8Array,
    at: number,
  ): void {
    if (end - start > MAX_LOOPED_BYTES) this.copyLong(source.subarray(start, end), target, at);
    else for (let index = start; index < end; index++) target[at + index - start] = source[index];
  }
}

export type BytesClass = new (buffer: SharedArrayBuffer, byteLength: number) => Bytes;
