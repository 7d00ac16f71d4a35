/*
 * A run is up to 256 adjacent chunks. It is described by one 32-bit word, with its first chunk in the
 * low 24 bits and its length minus one in the high 8. The word 0 means no run, since chunk 0 is never
 * allocated.
 */
export const CHUNK_BYTES = 64;
export const CHUNK_WORDS = 16;

export const MAX_RUN = 256;
/** A slot has only 30 bits for the first run of its chain, which leaves 6 for the length. */
export const MAX_FIRST_RUN = 64;

export function runOf(chunk: number, length: number): number {
  return ((length - 1) << 24) | chunk;
}

export function startOf(run: number): number {
  return run & 0xffffff;
}

export function lengthOf(run: number): number {
  return (run >>> 24) + 1;
}

export function endOf(run: number): number {
  return startOf(run) + lengthOf(run);
}

/**
 * Returns the two runs as one, or 0 if `second` does not directly follow `first` or they are too long
 * together.
 */
export function joined(first: number, second: number): number {
  const length = lengthOf(first) + lengthOf(second);
  const fits = first !== 0 && endOf(first) === startOf(second) && length <= MAX_RUN;
  return fits ? runOf(startOf(first), length) : 0;
}

/** Adds the runs that cover the chunks from `start` to before `end`. */
export function cover(runs: number[], start: number, end: number): void {
  for (let chunk = start; chunk < end;) {
    const length = Math.min(end - chunk, MAX_RUN);
    runs.push(runOf(chunk, length));
    chunk += length;
  }
}

/** Returns the same chunks in as few runs as possible. */
export function merged(pieces: number[]): number[] {
  pieces.sort((a, b) => startOf(a) - startOf(b));
  const runs: number[] = [];
  let start = startOf(pieces[0]);
  let end = start;
  for (const piece of pieces) {
    if (startOf(piece) !== end) {
      cover(runs, start, end);
      start = startOf(piece);
    }
    end = endOf(piece);
  }
  cover(runs, start, end);
  return runs;
}
