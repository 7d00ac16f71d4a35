import type { Encoded } from "../../values/codec.js";
import { CHUNK_WORDS, type Heap } from "./heap.js";

/*
 * A block is an encoded value in a chain of chunks. The content is a header word,
 * `length << 3 | wide << 2 | type`, then the text: a byte a character, or when wide two. UTF-16 code
 * units keep lone surrogates and need no TextEncoder, which worklets lack.
 */
const CONTENT_WORDS = 15;
const WIDE = 4;
const TYPE_MASK = 3;

/** Text moves in pieces of this size, which is a safe number of arguments for `fromCharCode`. */
const PIECE_BYTES = 8192;
const piece = /* @__PURE__ */ new ArrayBuffer(PIECE_BYTES);
const pieceWords = /* @__PURE__ */ new Int32Array(piece);
const narrowUnits = /* @__PURE__ */ new Uint8Array(piece);
const wideUnits = /* @__PURE__ */ new Uint16Array(piece);

function wordsOf(length: number, wide: boolean): number {
  return wide ? (length + 1) >>> 1 : (length + 3) >>> 2;
}

export function chunksOf(length: number, wide: boolean): number {
  return Math.ceil((wordsOf(length, wide) + 1) / CONTENT_WORDS);
}

/** Steps through the content words of a chain, starting at its header. */
class Cursor {
  readonly #heap: Heap;
  #chunk: number;
  #offset = 0;

  constructor(heap: Heap, block: number) {
    this.#heap = heap;
    this.#chunk = block;
  }

  read(): number {
    const index = this.#advance();
    return Atomics.load(this.#heap.wordsFor(this.#chunk), index);
  }

  write(word: number): void {
    const index = this.#advance();
    Atomics.store(this.#heap.wordsFor(this.#chunk), index, word);
  }

  #advance(): number {
    if (this.#offset === CONTENT_WORDS) {
      this.#chunk = this.#heap.next(this.#chunk);
      this.#offset = 0;
    }
    return this.#chunk * CHUNK_WORDS + ++this.#offset;
  }
}

/** Returns a new block, which the caller owns. */
export function writeBlock(heap: Heap, { type, text, wide }: Encoded): number {
  const block = heap.allocate(chunksOf(text.length, wide));
  const cursor = new Cursor(heap, block);
  const units = wide ? wideUnits : narrowUnits;
  cursor.write((text.length << 3) | (wide ? WIDE : 0) | type);
  for (let start = 0; start < text.length; start += units.length) {
    const length = Math.min(units.length, text.length - start);
    const words = wordsOf(length, wide);
    // The last word must not carry the end of some other heap's value.
    pieceWords[words - 1] = 0;
    for (let unit = 0; unit < length; unit++) units[unit] = text.charCodeAt(start + unit);
    for (let word = 0; word < words; word++) cursor.write(pieceWords[word]);
  }
  return block;
}

/**
 * Copies a block that may be freed and reused meanwhile. Each piece counts only if `stillPublished`
 * holds after it was copied, which also ends a walk that began with a garbage length.
 */
export function readBlock(
  heap: Heap,
  block: number,
  stillPublished: () => boolean,
): Encoded | undefined {
  const cursor = new Cursor(heap, block);
  const header = cursor.read();
  const total = header >>> 3;
  const wide = (header & WIDE) !== 0;
  const units = wide ? wideUnits : narrowUnits;
  let text = "";
  do {
    const length = Math.min(units.length, total - text.length);
    const words = wordsOf(length, wide);
    for (let word = 0; word < words; word++) pieceWords[word] = cursor.read();
    if (!stillPublished()) return undefined;
    text += Reflect.apply(String.fromCharCode, undefined, units.subarray(0, length));
  } while (text.length < total);
  return { type: header & TYPE_MASK, text, wide };
}

/** Frees a block that the caller owns. */
export function freeBlock(heap: Heap, block: number): void {
  const header = new Cursor(heap, block).read();
  heap.free(block, chunksOf(header >>> 3, (header & WIDE) !== 0));
}
