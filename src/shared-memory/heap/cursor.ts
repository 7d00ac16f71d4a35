import type { ByteViews } from "../../values/byte-views.js";
import type { ScratchPool } from "../../values/scratch-pool.js";
import type { Scratch } from "../../values/scratch.js";
import { chunkOf, lengthOf, offsetOf } from "./layout.js";
import type { Mapping } from "./mapping.js";

/**
 * The bytes of content in each chunk. The other four leave room for a link, however the chunks are
 * joined into runs.
 */
export const CONTENT_BYTES = 60;

/** Returns where the content of a chain begins. At least CONTENT_BYTES of it lie together there. */
export function contentOf(first: number): number {
  return offsetOf(first) + 4;
}

/**
 * Reads or writes the content of a chain of runs from start to end. A reader's chain may be freed and
 * reused meanwhile, so its links may lead anywhere. The cursor then sets `isInvalid`, and what it reads
 * is meaningless.
 */
export class Cursor {
  isInvalid = false;
  readonly #mapping: Mapping;
  /** The first chunk of the next run. */
  #next = 0;
  /** How many bytes of content the cursor has passed. */
  #position = 0;
  /** The start and the end of what is left of the current run, as byte offsets in the heap. */
  #at = 0;
  #end = 0;

  /** It begins `skipped` bytes into the first chunk. */
  constructor(mapping: Mapping, first: number, skipped = 0) {
    this.#mapping = mapping;
    this.#enter(first);
    this.#position = skipped;
    if (!this.isInvalid) this.#at += skipped;
  }

  writeWord(word: number): void {
    this.#advance(4);
    this.#mapping.bytes.writeWord(word, this.#at - 4);
  }

  readWord(): number {
    this.#advance(4);
    return this.isInvalid ? 0 : this.#mapping.bytes.readWord(this.#at - 4);
  }

  writeText(text: string, isWide: boolean): void {
    const shift = isWide ? 1 : 0;
    for (let done = 0; done < text.length;) {
      const bytes = this.#advance((text.length - done) << shift);
      const end = done + (bytes >>> shift);
      this.#mapping.bytes.writeText(text.slice(done, end), isWide, this.#at - bytes);
      done = end;
    }
  }

  /** `length` counts bytes. */
  readText(length: number, isWide: boolean, pool: ScratchPool): string {
    const gathered = this.readScratch(length, pool);
    const text = gathered.readText(length, isWide);
    pool.release(gathered);
    return text;
  }

  readScratch(length: number, pool: ScratchPool): Scratch {
    const scratch = pool.take(length);
    this.readBytes(scratch, length);
    return scratch;
  }

  writeBytes(source: ByteViews, length: number): void {
    for (let done = 0; done < length;) {
      const bytes = this.#advance(length - done);
      this.#mapping.bytes.write(source, done, done + bytes, this.#at - bytes);
      done += bytes;
    }
  }

  readBytes(target: ByteViews, length: number): void {
    for (let done = 0; done < length && !this.isInvalid;) {
      const bytes = this.#advance(length - done);
      this.#mapping.bytes.read(this.#at - bytes, this.#at, target, done);
      done += bytes;
    }
  }

  /** Skips to the next multiple of eight bytes. */
  align(): void {
    while (this.#position % 8 !== 0 && !this.isInvalid) this.#advance(8 - (this.#position % 8));
  }

  /**
   * Advances by `wanted` bytes, or to the end of the current run if that comes first. Returns how far
   * it went.
   */
  #advance(wanted: number): number {
    if (this.#at === this.#end && !this.isInvalid) this.#enter(this.#next);
    const bytes = Math.min(wanted, this.#end - this.#at);
    this.#at += bytes;
    this.#position += bytes;
    return bytes;
  }

  #enter(chunk: number): void {
    const mapping = this.#mapping;
    const link = mapping.holds(chunk, 1) ? mapping.linkAt(chunk) : 0;
    const length = lengthOf(link);
    this.isInvalid = !mapping.holds(chunk, length);
    if (this.isInvalid) return;
    // V8 copies shared memory one byte at a time unless source and target have the same alignment.
    // Bytes follow their length word, at a position of 4 modulo 8. So a run with bytes to spare skips
    // four more, which puts that content at a multiple of eight.
    const offset = length > 1 && this.#position % 8 === 4 ? 8 : 4;
    this.#next = chunkOf(link);
    this.#at = offsetOf(chunk) + offset;
    this.#end = this.#at + length * CONTENT_BYTES;
  }
}
