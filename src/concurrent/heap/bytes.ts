/** Up to this many bytes a loop is quicker than a call into the runtime. */
const MAX_LOOPED_BYTES = 128;

/** No piece of text is longer than a run. It is also a safe number of arguments for `fromCharCode`. */
const MAX_PIECE_BYTES = 16_384;

/** Browsers refuse to encode into shared memory or decode from it, so text passes through here. */
let piece: Uint8Array | undefined;

interface Coders {
  readonly encoder: InstanceType<typeof TextEncoder>;
  readonly narrow: InstanceType<typeof TextDecoder>;
  readonly wide: InstanceType<typeof TextDecoder>;
}

let coders: Coders | undefined;

/** Worklets have none. */
function codersFor(bytes: number): Coders | undefined {
  if (bytes <= MAX_LOOPED_BYTES || typeof TextEncoder !== "function") return undefined;
  coders ??= {
    encoder: new TextEncoder(),
    narrow: new TextDecoder("utf-8", { ignoreBOM: true }),
    wide: new TextDecoder("utf-16le", { ignoreBOM: true }),
  };
  return coders;
}

/**
 * All plain accesses to a heap: bulk copies, which order nothing. Text takes a byte for each code unit,
 * or two if it is `wide`. A platform may have a quicker subclass.
 */
export class Bytes {
  declare protected readonly array: Uint8Array;

  constructor(buffer: SharedArrayBuffer, byteLength: number) {
    this.array = this.viewOf(buffer, byteLength);
  }

  write(source: Uint8Array, start: number, end: number, at: number): void {
    this.copy(source, start, end, this.array, at);
  }

  read(start: number, end: number, target: Uint8Array, at: number): void {
    this.copy(this.array, start, end, target, at);
  }

  writeText(text: string, start: number, end: number, wide: boolean, at: number): void {
    const { array } = this;
    if (end - start > MAX_LOOPED_BYTES && this.writeLongText(text.slice(start, end), wide, at))
      return;
    for (let index = start, address = at; index < end; index++) {
      const unit = text.charCodeAt(index);
      array[address++] = unit;
      if (wide) array[address++] = unit >>> 8;
    }
  }

  readText(start: number, end: number, wide: boolean): string {
    const copy = this.scratch(end - start);
    this.read(start, end, copy, 0);
    return this.textOf(copy, end - start, wide);
  }

  /** At least `length` bytes of this thread's own memory, holding anything, until the next call. */
  scratch(length: number): Uint8Array {
    return length > MAX_PIECE_BYTES
      ? this.allocate(length)
      : (piece ??= this.allocate(MAX_PIECE_BYTES));
  }

  /** The text in the first `length` bytes of what `scratch` returned. */
  textOf(bytes: Uint8Array, length: number, wide: boolean): string {
    const units = wide ? new Uint16Array(bytes.buffer, 0, length / 2) : bytes.subarray(0, length);
    const decoded = codersFor(length)?.[wide ? "wide" : "narrow"].decode(units);
    // A byte beyond ASCII, like a lone surrogate, is either replaced or joined with its neighbour.
    if (decoded?.length === units.length && !decoded.includes("\ufffd")) return decoded;
    let text = "";
    for (let start = 0; start < units.length; start += MAX_PIECE_BYTES) {
      text += Reflect.apply(
        String.fromCharCode,
        undefined,
        units.subarray(start, start + MAX_PIECE_BYTES),
      );
    }
    return text;
  }

  /** An ArrayBuffer of its own, which the caller must fill completely. */
  allocate(length: number): Uint8Array {
    return new Uint8Array(length);
  }

  protected viewOf(buffer: SharedArrayBuffer, byteLength: number): Uint8Array {
    return new Uint8Array(buffer, 0, byteLength);
  }

  /** Says whether it could. That takes ASCII, which is its own UTF-8. */
  private writeLongText(text: string, wide: boolean, at: number): boolean {
    if (wide) return false;
    const encoded = this.scratch(text.length);
    const result = codersFor(text.length)?.encoder.encodeInto(text, encoded);
    if (result?.read !== text.length || result.written !== text.length) return false;
    this.copy(encoded, 0, text.length, this.array, at);
    return true;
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
