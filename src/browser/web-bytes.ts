import { Bytes, MAX_LOOPED_BYTES, MAX_PIECE_BYTES } from "../shared-memory/heap/bytes.js";

interface Coders {
  readonly encoder: InstanceType<typeof TextEncoder>;
  readonly narrow: InstanceType<typeof TextDecoder>;
  readonly wide: InstanceType<typeof TextDecoder>;
}

let coders: Coders | undefined;

/**
 * Returns `undefined` for short text, where a loop is faster, and in worklets, which have no
 * `TextEncoder`.
 */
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
 * Browsers cannot encode text into shared memory or decode it from there, so it is copied through a
 * local buffer.
 */
export class WebBytes extends Bytes {
  constructor(buffer: SharedArrayBuffer, byteLength: number) {
    super(new Uint8Array(buffer, 0, byteLength));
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

  textOf(bytes: Uint8Array, length: number, wide: boolean): string {
    const units = wide ? new Uint16Array(bytes.buffer, 0, length / 2) : bytes.subarray(0, length);
    const decoded = codersFor(length)?.[wide ? "wide" : "narrow"].decode(units);
    // The decoder replaces or merges Latin-1 bytes above 127 and lone surrogates, so its result is used
    // only if nothing was.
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

  allocate(length: number): Uint8Array {
    return new Uint8Array(length);
  }

  protected copyLong(source: Uint8Array, target: Uint8Array, at: number): void {
    target.set(source, at);
  }

  /** Returns whether it wrote the text. It can do so only for ASCII, whose UTF-8 is also its Latin-1. */
  private writeLongText(text: string, wide: boolean, at: number): boolean {
    if (wide) return false;
    const encoded = this.scratch(text.length);
    const result = codersFor(text.length)?.encoder.encodeInto(text, encoded);
    if (result?.read !== text.length || result.written !== text.length) return false;
    this.write(encoded, 0, text.length, at);
    return true;
  }
}
