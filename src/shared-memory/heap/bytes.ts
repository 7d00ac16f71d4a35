/** Up to this many bytes a loop is quicker than a call into the runtime. */
const MAX_LOOPED_BYTES = 128;

/** Makes all non-atomic accesses to a heap. They are bulk copies, which give no ordering between threads. */
export class Bytes {
  protected readonly array: Uint8Array;

  constructor(buffer: SharedArrayBuffer, byteLength: number) {
    this.array = new Uint8Array(buffer, 0, byteLength);
  }

  write(source: Uint8Array, start: number, end: number, at: number): void {
    this.copy(source, start, end, this.array, at);
  }

  read(start: number, end: number, target: Uint8Array, at: number): void {
    this.copy(this.array, start, end, target, at);
  }

  protected copyLong(source: Uint8Array, target: Uint8Array, at: number): void {
    target.set(source, at);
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

export type BytesClass = typeof Bytes;
