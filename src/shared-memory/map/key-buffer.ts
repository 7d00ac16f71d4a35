import { type MapKey, MAX_KEY_LENGTH } from "../../common/map/keys.js";
import type { ScratchPool } from "../../values/scratch-pool.js";
import type { Scratch } from "../../values/scratch.js";
import { CONTENT_BYTES, Cursor } from "../heap/cursor.js";
import type { Heap } from "../heap/heap.js";
import type { Mapping } from "../heap/mapping.js";
import { halfSipHash } from "./half-sip-hash.js";
import { KEY } from "./layout.js";

/*
 * In an entry, a key begins with a header word, `length << 2 | type`. Its bytes follow, filled up with
 * zeros to whole words. If they do not fit, the first run of a chain that holds them follows instead.
 * Equal keys have equal bytes.
 */
const NARROW_KEY = 0;
const WIDE_KEY = 1;
const NUMBER_KEY = 2;
/** Its bytes are its hexadecimal digits, with a sign if it is negative. */
const BIGINT_KEY = 3;

const MAX_INLINE_BYTES = 36;

function headerOffsetOf(entry: number): number {
  return (entry + KEY) * 4;
}

function contentOffsetOf(entry: number): number {
  return (entry + KEY + 1) * 4;
}

/** Returns the chain with the key of an entry that the caller owns, or 0 if the key lies in the entry. */
export function keyChainOf({ bytes }: Mapping, entry: number): number {
  const length = bytes.readWord(headerOffsetOf(entry)) >>> 2;
  return length > MAX_INLINE_BYTES ? bytes.readWord(contentOffsetOf(entry)) : 0;
}

let keyBufferOfThread: KeyBuffer | undefined;

/** All maps use one buffer, so a key stays in it only until any of the user's code runs. */
export function commonKeyBuffer(pool: ScratchPool): KeyBuffer {
  return (keyBufferOfThread ??= new KeyBuffer(pool.make(MAX_KEY_LENGTH * 2 + 4)));
}

/** Holds the bytes of one key, to hash it, compare it with an entry's, or copy it to or from an entry. */
export class KeyBuffer {
  readonly #scratch: Scratch;
  #header = 0;

  constructor(scratch: Scratch) {
    this.#scratch = scratch;
  }

  encode(key: MapKey): void {
    const scratch = this.#scratch;
    if (typeof key === "number") {
      // As in a Map, -0 is 0 and there is one NaN. A NaN's own bits may differ from call to call.
      if (Number.isNaN(key)) scratch.view.setBigInt64(0, -1n);
      else scratch.view.setFloat64(0, key + 0, true);
      return this.#finish(NUMBER_KEY, 8);
    }
    const text = typeof key === "string" ? key : key.toString(16);
    if (scratch.writeNarrow(text, 0))
      return this.#finish(typeof key === "string" ? NARROW_KEY : BIGINT_KEY, text.length);
    scratch.writeWide(text, 0);
    this.#finish(WIDE_KEY, text.length * 2);
  }

  #finish(type: number, length: number): void {
    this.#header = (length << 2) | type;
    this.#scratch.view.setInt32(length, 0);
  }

  decode(): MapKey {
    const type = this.#header & 3;
    if (type === NUMBER_KEY) return this.#scratch.view.getFloat64(0, true);
    const text = this.#scratch.readText(this.#header >>> 2, type === WIDE_KEY);
    if (type !== BIGINT_KEY) return text;
    return text[0] === "-" ? -BigInt(`0x${text.slice(1)}`) : BigInt(`0x${text}`);
  }

  hash(seed0: number, seed1: number): number {
    return halfSipHash(this.#scratch.view, this.#header >>> 2, seed0, seed1);
  }

  /** Whether the entry has this key. It may be reused meanwhile, so the caller must validate the answer. */
  isIn(mapping: Mapping, entry: number): boolean {
    const { bytes } = mapping;
    if (bytes.readWord(headerOffsetOf(entry)) !== this.#header) return false;
    const { view } = this.#scratch;
    const length = this.#header >>> 2;
    const start = contentOffsetOf(entry);
    if (length > MAX_INLINE_BYTES) return this.#isInChain(mapping, bytes.readWord(start));
    for (let at = 0; at < length; at += 4)
      if (bytes.readWord(start + at) !== view.getInt32(at, true)) return false;
    return true;
  }

  #isInChain(mapping: Mapping, chain: number): boolean {
    const cursor = new Cursor(mapping, chain);
    const { view } = this.#scratch;
    for (let at = 0; at < this.#header >>> 2; at += 4)
      if (cursor.readWord() !== view.getInt32(at, true)) return false;
    return true;
  }

  /** Copies an entry's key here. It may be reused meanwhile, so validate the copy before decoding it. */
  readFrom(mapping: Mapping, entry: number): void {
    const { bytes } = mapping;
    this.#header = bytes.readWord(headerOffsetOf(entry));
    const length = Math.min(this.#header >>> 2, MAX_KEY_LENGTH * 2);
    const start = contentOffsetOf(entry);
    if (length <= MAX_INLINE_BYTES) bytes.read(start, start + length, this.#scratch, 0);
    else new Cursor(mapping, bytes.readWord(start)).readBytes(this.#scratch, length);
  }

  /** The chunks that the key needs outside its entry. */
  chainLength(): number {
    const length = this.#paddedLength();
    return length <= MAX_INLINE_BYTES ? 0 : Math.ceil(length / CONTENT_BYTES);
  }

  /** Copies a long key into a new chain, which the caller owns. Returns 0 if the key fits into an entry. */
  writeChain(heap: Heap): number {
    if (this.chainLength() === 0) return 0;
    const chain = heap.allocate(this.chainLength());
    new Cursor(heap.mapping, chain).writeBytes(this.#scratch, this.#paddedLength());
    return chain;
  }

  /** Writes the key into an entry that the caller owns. `chain` is what `writeChain` returned. */
  writeTo({ bytes }: Mapping, entry: number, chain: number): void {
    bytes.writeWord(this.#header, headerOffsetOf(entry));
    if (chain === 0) bytes.write(this.#scratch, 0, this.#paddedLength(), contentOffsetOf(entry));
    else bytes.writeWord(chain, contentOffsetOf(entry));
  }

  #paddedLength(): number {
    return ((this.#header >>> 2) + 3) & ~3;
  }
}
