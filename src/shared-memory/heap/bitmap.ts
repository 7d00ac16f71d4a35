import { bitmapWordOf, pack } from "./layout.js";
import type { Mapping } from "./mapping.js";

/*
 * A chunk's bit is set while it is free. Free neighbours are therefore one run as soon as the second is
 * freed. A compare-and-set on a word needs no version: however often the bits have changed meanwhile, those
 * that are set now are free now.
 */
const WORD_BITS = 32;

function trailingZeros(bits: number): number {
  return WORD_BITS - Math.clz32(~bits & (bits - 1));
}

function countOnes(bits: number): number {
  let count = 0;
  for (let rest = bits; rest !== 0; rest &= rest - 1) count++;
  return count;
}

/** Keeps the bits at which `length` ones in a row begin. `length` is a power of two. */
function startsOfRuns(bits: number, length: number): number {
  let starts = bits;
  for (let known = 1; known < length; known *= 2) starts &= starts >>> known;
  return starts;
}

/** The bits of `count` chunks from `first` on, which are in one word. A shift counts modulo 32. */
function maskOf(first: number, count: number): number {
  return (-1 >>> -count) << first;
}

/** Frees the chunks from `first` to before `end`, which the caller owns. */
export function markFree({ words }: Mapping, first: number, end: number): void {
  for (let chunk = first; chunk < end;) {
    const count = Math.min(end - chunk, WORD_BITS - (chunk % WORD_BITS));
    Atomics.or(words, bitmapWordOf(chunk), maskOf(chunk, count));
    chunk += count;
  }
}

/** Goes over the bitmap from the lowest chunk upwards, lap after lap. */
export class Sweep {
  /** The next chunk to look at. */
  position: number;
  /** The last chunk of the lap. The views must reach it. */
  end = 0;
  /** How many free chunks the lap has passed over, because their runs were too short. */
  skipped = 0;
  readonly #mapping: Mapping;
  readonly #least: number;
  #takesAnyRun = false;

  /**
   * It passes over runs that have fewer than `least` chunks in one word. It begins as if it had just ended a
   * lap, so that a new thread need not cross a heap that is full.
   */
  constructor(mapping: Mapping, least: number) {
    this.#least = least;
    this.#mapping = mapping;
    this.position = mapping.capacity;
  }

  restart(takesAnyRun: boolean): void {
    this.#takesAnyRun = takesAnyRun;
    this.position = this.end = this.skipped = 0;
  }

  /** Takes up to `most` chunks of the next free run, and returns them packed. Returns 0 at the end of the lap. */
  take(most: number): number {
    const { words } = this.#mapping;
    while (this.position <= this.end) {
      const from = this.position;
      const index = bitmapWordOf(from);
      const bits = Atomics.load(words, index);
      const ahead = (bits >>> from) | 0;
      const starts = this.#takesAnyRun ? ahead : startsOfRuns(ahead, this.#least);
      if (starts === 0) {
        this.skipped += countOnes(ahead);
        this.position = (from | (WORD_BITS - 1)) + 1;
        continue;
      }
      const gap = trailingZeros(starts);
      const length = Math.min(trailingZeros(~(ahead >>> gap)), most);
      const rest = bits & ~maskOf(from + gap, length);
      if (Atomics.compareExchange(words, index, bits, rest) !== bits) continue;
      this.skipped += countOnes(ahead & ~(-1 << gap));
      this.position = from + gap + length;
      // The last word of a lap may have had free chunks beyond this thread's views.
      this.#mapping.reaches(this.position);
      return pack(from + gap, length);
    }
    return 0;
  }
}
